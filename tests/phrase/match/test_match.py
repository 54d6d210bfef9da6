from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phrase._match.path import cheapest_path


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_the_path_is_the_cheapest_of_all(seed, steps):
    rng = np.random.default_rng(seed)
    target, splice, linked = (
        rng.random((steps, 3)),
        rng.random((steps, 3, 3)),
        rng.random(steps) < 0.7,
    )

    def cost(path):
        joins = sum(splice[n, path[n - 1], path[n]] for n in range(1, steps) if linked[n])
        return target[range(steps), path].sum() + joins

    best = min(map(cost, product(range(3), repeat=steps)))
    assert cost(cheapest_path(target, splice, linked)) == pytest.approx(best)
