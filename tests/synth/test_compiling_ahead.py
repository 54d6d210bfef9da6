"""Other processes compile the kernels that will be needed later."""

import os

from phrase_synth.compiling import ahead

COMPILER = """import os, pathlib
def compile_kernels():
    pathlib.Path(__file__).with_suffix(".pid").write_text(str(os.getpid()))
"""


def test_another_process_does_the_work_and_one_that_fails_is_not_waited_for(tmp_path, monkeypatch):
    for name in ("first", "mine", "last"):
        (tmp_path / f"{name}_kernels.py").write_text(COMPILER)
    monkeypatch.syspath_prepend(tmp_path)
    modules = ["first_kernels", "mine_kernels", "missing_kernels", "last_kernels"]
    with ahead.expecting(modules, spare_cores=1):
        ahead.start(besides="mine_kernels")
        for module in modules:
            ahead.wait_for(module)
    assert [path.stem for path in tmp_path.glob("*.pid")] == ["first_kernels"]
    assert int((tmp_path / "first_kernels.pid").read_text()) != os.getpid()
