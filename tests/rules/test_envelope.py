import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.interpolate import PchipInterpolator

from phrase_rules.envelope import Envelope


@given(st.lists(st.tuples(st.floats(0.01, 9), st.integers(-9, 9)), min_size=2, max_size=9))
def test_an_envelope_is_scipys_pchip_with_held_ends(nodes):
    widths, values = np.array(nodes).T
    places = np.cumsum(widths)
    at = np.linspace(places[0] - 1, places[-1] + 1, 99)
    expected = PchipInterpolator(places, values)(np.clip(at, places[0], places[-1]))
    assert Envelope(places, values)(at) == approx(expected, abs=1e-9)


def test_no_node_is_zero_and_one_node_is_level():
    at = np.array([0.0, 5.0])
    assert Envelope()(at).tolist() == [0, 0]
    assert Envelope.through(np.array([1.0, 1.0]), np.array([2.0, 3.0]))(at).tolist() == [3, 3]
