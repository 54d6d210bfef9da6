"""Install phrase as users would, outside the checkout, and render, play and audition with it.

    python .ci/shipping.py

The source package is built, the wheel is built from it, and the wheel, the source package and the
last commit's git URL are each installed. Dependencies are borrowed from the Python that runs this.
The wheel's install renders, plays and auditions, read-only and with empty caches. It and the git
URL's each run a script that lies beside its own rules.py, synth.py and corpus.py. The source
package's only writes a performance, since each install has to compile its own kernels. --thorough
does everything with all three.
"""

import argparse
import os
import re
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
import urllib.error
import urllib.request
import venv
import wave
import zipfile
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LARGEST_BYTES = 60_000_000  # two corpus files, of 29 and 18 MB
NEEDED = [
    "phrase_corpus/builtin/corpus.db",
    "phrase_corpus/builtin/general_midi.db",
    "phrase_corpus/builtin/CREDITS.md",
    "phrase_corpus/builtin/profiles/violin.json",
    "phrase/examples/morning.musicxml",
    "phrase/py.typed",
    "phrase_synth/physical/instruments/knot-box.toml",
    *(path.relative_to(ROOT / "rules").as_posix() for path in ROOT.glob("rules/**/*.toml")),
]
TUNE = "X:1\nL:1/8\nQ:1/4=160\nK:C\nCDEG|\n"
PATIENCE_S = 120
OUR_NAMES = {"phrase", "phrase_corpus", "phrase_rules", "phrase_synth"}
USERS_NAMES = ("corpus", "rules", "synth")
COMPILING = "Compiling"  # what a render says when it finds no kernel on disk
# Permissions bind root only in a process that has given up the right to override them.
AS_A_USER = (
    ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    if sys.platform == "linux" and os.geteuid() == 0
    else []
)
SCRIPT = """
import sys

import corpus, phrase, rules, synth

assert corpus.MINE and rules.MINE and synth.MINE
assert phrase.render("tune.abc", "script.wav").peak_db > -60
ours = [module for name, module in sys.modules.items() if name.startswith("phrase")]
assert all(module.__file__.startswith(sys.prefix) for module in ours), "not the installed phrase"
"""


def check(condition, complaint):
    if not condition:
        raise SystemExit(f"shipping: {complaint}")


def call(*command, **options):
    """Return the command's messages."""
    result = subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", **options
    )
    check(result.returncode == 0, f"{command} failed:\n{result.stdout}{result.stderr}")
    return result.stderr


def build(folder):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    (wheel,), (source,) = folder.glob("*.whl"), folder.glob("*.tar.gz")
    check(wheel.stat().st_size < LARGEST_BYTES, f"the wheel is over {LARGEST_BYTES / 1e6:g} MB")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    for name in [*NEEDED, "licenses/LICENSE"]:
        check(any(held.endswith(name) for held in names), f"the wheel lacks {name}")
    tops = {name.partition("/")[0] for name in names}
    installed = {top for top in tops if not re.fullmatch(r"phrase_sequencer-.*\.dist-info", top)}
    check(installed == OUR_NAMES, f"the wheel installs {sorted(installed)}")
    print(f"The wheel has {wheel.stat().st_size / 1e6:.1f} MB")
    return wheel, source


class Install:
    def __init__(self, folder, package):
        self.root, self.home = folder / "environment", folder / "home"
        self.home.mkdir(parents=True)
        venv.create(self.root, symlinks=os.name != "nt")
        paths = sysconfig.get_paths("venv", {"base": self.root, "platbase": self.root})
        self.command, self.packages = Path(paths["scripts"], "phrase"), Path(paths["purelib"])
        # A .pth file lends the dependencies, but not the editable phrase that may be among them.
        lender = Path(find_spec("numpy").origin).parents[1]
        (self.packages / "borrowed.pth").write_text(str(lender), "utf-8")
        self.python = Path(paths["scripts"], "python")
        pip = [self.python, "-m", "pip", "install", "--ignore-installed"]
        call(*pip, "--no-deps", "--no-index", "--no-build-isolation", package, cwd=self.home)
        (self.home / "tune.abc").write_text(TUNE, "utf-8")
        (self.home / "script.py").write_text(SCRIPT, "utf-8")
        for name in USERS_NAMES:
            (self.home / f"{name}.py").write_text("MINE = True\n", "utf-8")
        own = ("PYTHONPATH", "NUMBA_CACHE_DIR", "PHRASE_CACHE_DIR", "XDG_CACHE_HOME")
        environment = {name: value for name, value in os.environ.items() if name not in own}
        self.options = {"cwd": self.home, "env": environment | {"HOME": str(self.home)}}

    def files(self):
        found = [self.root, *self.root.rglob("*")]
        return {path for path in found if not path.is_symlink()}

    @contextmanager
    def read_only(self):
        before = self.files()
        for path in before:
            path.chmod(path.stat().st_mode & ~0o222)
        try:
            yield
            if os.name == "posix":  # Windows lets files be added to a read-only folder
                check(self.files() == before, "files were added to a read-only install")
                check(any(self.home.rglob("*.kept")), "nothing was kept in the user's folder")
        finally:
            for path in before:
                path.chmod(path.stat().st_mode | 0o200)

    def run(self, *command):
        return call(*AS_A_USER, *command, **self.options)

    def perform(self):
        self.run(self.command, "perform", "tune.abc", "-o", "tune.csv")

    def script(self):
        self.run(self.python, "script.py")

    def sound(self):
        first = self.run(self.command, "render", "tune.abc", "-o", "first.wav")
        check(COMPILING in first, "the first render did not say that it was compiling")
        second = self.run(self.command, "render", "tune.abc", "-o", "second.wav")
        check(COMPILING not in second, "the kernels were not kept for the second render")
        self.script()
        self.run(self.command, "render", "tune.abc", "-o", "all/")
        with wave.open(str(self.home / "all" / "tune.wav")) as sound:
            check(any(sound.readframes(sound.getframerate())), "the render is silent")
        self.run(self.command, "play", "tune.abc", "--device", "null")
        self.audition()

    def audition(self):
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            port = free.getsockname()[1]
        audition = ["audition", "tune.abc", "--no-browser", "--port", str(port)]
        command = [*AS_A_USER, self.command, *audition]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, **self.options) as server:
            try:
                page = fetch(server, port, "").decode()
                assets = re.findall(r'(?:src|href)="/?([\w/.-]+\.(?:js|css))"', page)
                check(assets, "the audition page has no script")
                for asset in assets:
                    check(fetch(server, port, asset), f"the audition page lacks {asset}")
            finally:
                server.terminate()


def fetch(server, port, path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE_S
    while True:
        check(server.poll() is None and time.monotonic() < deadline, "audition did not start")
        try:
            with direct.open(f"http://127.0.0.1:{port}/{path}", timeout=PATIENCE_S) as reply:
                return reply.read()
        except urllib.error.URLError as error:
            check(isinstance(error.reason, ConnectionRefusedError), f"/{path}: {error}")
            time.sleep(0.1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--thorough", action="store_true", help="make sound with every install")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        packages = dict(zip(("wheel", "source"), build(folder / "dist"), strict=True))
        if (ROOT / ".git").exists():
            packages["git"] = f"git+{ROOT.as_uri()}"
        for kind, package in packages.items():
            install = Install(folder / kind, package)
            if kind == "wheel" or arguments.thorough:
                with install.read_only():
                    install.sound()
            elif kind == "git":
                install.script()
            else:
                install.perform()
            print(f"The {kind} install works")


if __name__ == "__main__":
    main()
