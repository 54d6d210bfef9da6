import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_synth.models import MODE
from phrase_synth.sdif import transform
from phrase_synth.sdif.model import Resonances, Tracks, dense
from phrase_synth.sdif.morph import morph


def held(hz, amplitude, seconds=1.0):
    hz = np.array(hz, float)
    return dense(np.linspace(0, seconds, 21), hz, np.array(amplitude, float), 0 * hz)


def rung(hz, amplitude, seconds=1.0):
    return Resonances(
        np.array([(f, 9 / seconds, a, 0) for f, a in zip(hz, amplitude, strict=True)], MODE)
    )


def spectrum(model):
    """Frequencies and amplitudes, at the strike or half way through."""
    if isinstance(model, Tracks):
        partials = model.points[model.points["frame"] == len(model.times_s) // 2]
    else:
        partials = model.modes
    partials = np.sort(partials, order="hz")
    return partials["hz"], partials["amplitude"]


BOTH = pytest.mark.parametrize("make", [held, rung])


@BOTH
def test_pitch_and_length_change_apart(make):
    model = make([200, 400], [1, 0.5])
    higher, longer = transform.transpose(model, 12), transform.stretch(model, 3)
    assert spectrum(higher)[0] == pytest.approx([400, 800]) and higher.end_s == model.end_s
    assert spectrum(longer)[0] == pytest.approx([200, 400])
    assert longer.end_s == pytest.approx(3 * model.end_s, rel=0.01)


@BOTH
@settings(max_examples=20)
@given(st.floats(-24, 24))
def test_brightness_tilts_and_keeps_the_power(make, tilt_db):
    amplitude = spectrum(transform.brighten(make([200, 400, 800], [1, 1, 1]), tilt_db))[1]
    assert np.diff(20 * np.log10(amplitude)) == pytest.approx([tilt_db] * 2, abs=1e-3)
    assert np.sum(amplitude**2) == pytest.approx(3, rel=1e-5)


@BOTH
def test_inharmonicity_leaves_the_fundamental_in_place_despite_rumble(make):
    hz = spectrum(transform.widen_octaves(make([30, 200, 400, 800], [0.01, 0.5, 1, 1]), 50))[0]
    assert 1200 * np.log2(hz[1:] / 200) == pytest.approx([0, 1250, 2500], abs=0.01)


@BOTH
def test_a_morph_is_one_sound_between_the_two(make):
    low, high = make([200, 400, 600], [1, 0.2, 0.4]), make([800, 1600], [0.5, 0.6], 3)
    between = morph(low, high, 0.5)
    hz, amplitude = spectrum(between)
    assert hz == pytest.approx([400, 800, 1200]) and amplitude == pytest.approx([0.75, 0.4, 0.2])
    assert 1.6 < between.end_s < 2.1
    for amount, end in ((1e-6, low), (1 - 1e-6, high)):
        hz, amplitude = spectrum(morph(low, high, amount))
        assert np.allclose((hz[amplitude > 1e-3], amplitude[amplitude > 1e-3]), spectrum(end), 1e-3)


def test_tracks_morph_into_resonances():
    between = morph(held([200], [1]), rung([800], [1]), 0.5)
    assert between.points["hz"] == pytest.approx(400)
    assert between.points["amplitude"].max() == pytest.approx(1, abs=0.01)
    assert (
        np.interp(0.9, between.times_s[between.points["frame"]], between.points["amplitude"]) < 0.51
    )
