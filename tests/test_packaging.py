"""Each system is held to releases that have a wheel for it. `.ci/wheels.py` asks the registry."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))


def allows(system, name, version):
    markers = dict(
        zip(("sys_platform", "platform_machine", "platform_release"), system, strict=True)
    )
    return all(
        version in each.specifier
        for each in map(Requirement, PROJECT["project"]["dependencies"])
        if each.name == name and (not each.marker or each.marker.evaluate(markers))
    )


@pytest.mark.parametrize(
    ("system", "name", "last_wheel", "first_without"),
    [
        (("darwin", "x86_64", "24.1.0"), "numba", "0.62.1", "0.63.0"),
        (("darwin", "x86_64", "24.1.0"), "llvmlite", "0.45.1", "0.46.0"),
        (("darwin", "arm64", "22.6.0"), "av", "15.1.0", "16.0.0"),
        (("darwin", "arm64", "21.6.0"), "av", "14.2.0", "14.4.0"),
        (("darwin", "arm64", "21.6.0"), "verovio", "5.3.2", "5.4.0"),
        (("darwin", "x86_64", "21.6.0"), "verovio", "5.3.2", "5.4.0"),
    ],
)
def test_an_older_mac_stops_at_its_last_wheel(system, name, last_wheel, first_without):
    assert allows(system, name, last_wheel)
    assert not allows(system, name, first_without)


@pytest.mark.parametrize(
    "system",
    [
        ("darwin", "arm64", "23.0.0"),
        ("win32", "AMD64", "2022Server"),
        ("linux", "x86_64", "6.6.21.1-microsoft-standard-WSL2"),
    ],
)
def test_other_systems_are_not_held_back(system):
    assert all(allows(system, name, "99") for name in ("av", "llvmlite", "numba", "verovio"))
