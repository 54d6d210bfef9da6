import runpy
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
