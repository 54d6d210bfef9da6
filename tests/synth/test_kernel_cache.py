import os
import runpy
import subprocess
import sys
from importlib import import_module

import pytest
from numba.core import caching, runtime

from phrase_synth.compiling import numba_cache

PRIVATE = {
    "FunctionCache": caching,
    "rtsys": runtime,
    "_load_overload": caching.Cache,
    "_index_key": caching.Cache,
}


@pytest.mark.parametrize("missing", [None, *PRIVATE])
def test_kernels_are_kept_on_disk_whichever_private_name_numba_lacks(
    missing, tmp_path, monkeypatch
):
    with monkeypatch.context() as lacking:  # only while we look, since this numba does need them
        if missing:
            lacking.delattr(PRIVATE[missing], missing)
        compile_and_keep = runpy.run_path(numba_cache.__file__)["compile_and_keep"]
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "doubling", raising=False)
    first, again = (compile_and_keep(import_module("doubling").double, nogil=True) for _ in "12")
    assert (first(2), again(3)) == (4, 6)
    assert (len(first.stats.cache_hits), len(again.stats.cache_hits)) == (0, 1)
    assert (type(again._cache) is caching.FunctionCache) == bool(missing)


@pytest.mark.skipif(sys.platform != "linux", reason="numba's own cache serves elsewhere")
def test_machine_code_is_loaded_without_numba_unless_it_is_stale_or_damaged(tmp_path):
    def result(factor=None):
        kernel = f"@kernel\ndef scaled(x):\n    return 3 * x[0] * {factor}\n"
        if factor:
            (tmp_path / "mine.py").write_text(f"from phrase_synth.simd import kernel\n{kernel}")
        script = (
            "import mine, numpy, sys; print(mine.scaled(numpy.ones(3)), 'numba' in sys.modules)"
        )
        paths = os.pathsep.join(map(str, [tmp_path, *sys.path]))
        own = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kept"), "PYTHONPATH": paths}
        return subprocess.check_output([sys.executable, "-Bc", script], env=own, text=True).split()

    assert [result(2), result(), result(3)] == [["6.0", "True"], ["6.0", "False"], ["9.0", "True"]]
    [kept] = tmp_path.rglob("*.kept")
    kept.write_bytes(kept.read_bytes()[:-100] + bytes(100))
    assert result() == ["9.0", "True"]
