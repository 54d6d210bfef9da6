"""Check that no supported system needs a compiler to install phrase.

    python .ci/wheels.py [--python 3.13] [--extra test]

`pip download --only-binary` is not enough by itself. It evaluates markers for the machine that runs
it, and it quietly takes an older release where a user's pip would take the newest one's source. So
uv first chooses the releases as that system would, with sources allowed, and pip must then find a
wheel of each. This downloads a few hundred MB for each system.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
OLDEST_GLIBC, OLDEST_WHEEL_GLIBC = 28, 17  # the numbers after "2."


class System(NamedTuple):
    platform: str  # the first three are as markers see them
    machine: str
    release: str
    target: str  # uv's name for it
    tags: list[str]  # pip's
    pythons: tuple[str, ...]
    macos: str = ""


def linux(machine):
    glibcs = range(OLDEST_WHEEL_GLIBC, OLDEST_GLIBC + 1)
    tags = [f"manylinux2014_{machine}", *(f"manylinux_2_{n}_{machine}" for n in glibcs)]
    return System("linux", machine, "", f"{machine}-manylinux_2_{OLDEST_GLIBC}", tags, TO_3_14)


def mac(macos, darwin, machine, pythons):
    target = f"{machine.replace('arm64', 'aarch64')}-apple-darwin"
    tags = [f"macosx_{macos}_0_{machine}"]
    return System("darwin", machine, f"{darwin}.6.0", target, tags, pythons, f"{macos}.0")


TO_3_13 = ("3.11", "3.12", "3.13")
TO_3_14 = (*TO_3_13, "3.14")
SYSTEMS = {
    "Windows": System("win32", "AMD64", "10", "x86_64-pc-windows-msvc", ["win_amd64"], TO_3_14),
    "Linux, x86-64": linux("x86_64"),
    "Linux, ARM": linux("aarch64"),
    "macOS 12, Intel": mac(12, 21, "x86_64", TO_3_13),
    "macOS 13, Intel": mac(13, 22, "x86_64", TO_3_13),
    "macOS 12, Apple silicon": mac(12, 21, "arm64", TO_3_13),
    "macOS 13, Apple silicon": mac(13, 22, "arm64", TO_3_14),
    "macOS 14, Apple silicon": mac(14, 23, "arm64", TO_3_14),
}


def requirements(system, python, extras):
    """With our own markers settled, since uv cannot be told a release of macOS."""
    markers = {
        "sys_platform": system.platform,
        "platform_machine": system.machine,
        "platform_release": system.release,
        "python_version": python,
    }
    optional = (line for extra in extras for line in PROJECT["optional-dependencies"][extra])
    for each in map(Requirement, [*PROJECT["dependencies"], *optional]):
        if not each.marker or each.marker.evaluate(markers):
            yield f"{each.name}{each.specifier}"


def fault(system, python, extras, folder):
    """Return what went wrong, if anything did."""
    choose = ["uv", "pip", "compile", "-", "--python-platform", system.target, "-o", "chosen.txt"]
    fetch = ["pip", "download", "-r", "chosen.txt", "--no-deps", "--only-binary=:all:"]
    fetch += [f"--platform={tag}" for tag in system.tags]
    Path(folder, "chosen.txt").unlink(missing_ok=True)  # uv would keep to the last system's choice
    for command in (choose, fetch):
        result = subprocess.run(
            [sys.executable, "-m", *command, "--python-version", python],
            input="\n".join(requirements(system, python, extras)),
            env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": system.macos},
            cwd=folder,
            capture_output=True,
            text=True,
        )
        if result.returncode:
            return result.stderr.strip().splitlines()[-1]
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", action="append", help="only this version; repeatable")
    parser.add_argument("--extra", action="append", default=[], help="with this extra; repeatable")
    arguments, failed = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as folder:
        for name, system in SYSTEMS.items():
            for python in system.pythons:
                if python in (arguments.python or system.pythons):
                    found = fault(system, python, arguments.extra, folder)
                    print(f"{name}, Python {python}: {found or 'all wheels'}", flush=True)
                    failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
