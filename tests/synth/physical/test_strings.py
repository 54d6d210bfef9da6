"""The stiff string against its closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from modelling import RATE, cents, partial, ringing, string

from phrase_synth.grid import hertz
from phrase_synth.physical.simulation import Simulation, T
from phrase_synth.physical.string import String
from phrase_synth.physical.string_kernel import BENDING, TENSION
from phrase_synth.physical.varying import Varying

HAMMER = {"kind": "hammer"}
PLUTAS_HAMMER = HAMMER | {
    "mass": 10,
    "stiffness": 15000,
    "exponent": 2,
    "speed": 200,
    "width": 0.05,
}


def test_the_default_string_has_the_partials_and_decays_of_its_scheme():
    body = String(string(excite={"at": 0.13}, listen={"at": 0.27}), 220)
    audio = Simulation(body).run(200)
    assert body.intervals == 62
    for hz, decay_s in ((220.00, 9.90), (440.57, 9.55), (1111.30, 7.65), (2289.75, 4.51)):
        found_hz, found_s = partial(audio, hz)
        assert abs(cents(found_hz, hz)) < 0.5
        assert found_s == pytest.approx(decay_s, rel=0.01)


def test_every_note_of_a_piano_is_in_tune():
    for pitch in range(21, 109):
        audio = Simulation(String(string(), hertz(pitch))).run(100)
        assert abs(cents(partial(audio, hertz(pitch), 0.4)[0], hertz(pitch))) < 1


@pytest.mark.parametrize("excite", [HAMMER, PLUTAS_HAMMER])
def test_without_loss_hammer_and_string_keep_their_energy(excite):
    design = replace(string(excite=excite), decays_s=(Varying("decay_s", (np.inf,)),))
    body, hammer = String(design, 220), design.excite.hammer
    state, rows = body.start(0), body.coefficients(np.zeros(2), {})
    (now, before), _, shape, (touch,) = state

    def energy():
        string = np.sum((now - before) ** 2) + rows[0, TENSION] * np.diff(now) @ np.diff(before)
        string += rows[0, BENDING] * np.diff(now, 2) @ np.diff(before, 2)
        heights = np.array([touch["height"], touch["last_height"]])
        depths = np.maximum(heights - state[0] @ shape / body.intervals, 0)
        felt = np.mean((hammer.stiffness * depths) ** (hammer.exponent + 1)) / (hammer.exponent + 1)
        moving = np.diff(heights)[0] ** 2 / (2 * T * T)
        return string / (2 * T * T * body.intervals) + hammer.mass * (moving + felt)

    given, energies = hammer.mass * hammer.speed**2 / 2, []
    while touch["hammering"]:
        body.advance(np.empty(2, np.float32), state, rows, 2 * len(energies), True)
        energies.append(energy())
    assert touch["touched"] > 0
    assert np.array(energies) == pytest.approx(given, rel=1e-6)


@pytest.mark.parametrize(("speed", "contact_ms"), [(0.5, 2.0), (1.5, 1.45), (5, 1.2)])
def test_a_faster_hammer_touches_more_briefly(speed, contact_ms):
    _, rise_s = String(string(excite=HAMMER | {"speed": speed}), 220).modes(0)
    assert 1000 * rise_s == pytest.approx(contact_ms, rel=0.1)


@pytest.mark.parametrize("hz", [110, 165, 220, 330, 440, 660, 880])
def test_the_bow_settles_to_one_slip_a_period(hz):
    audio = Simulation(String(string(excite={"kind": "bow"}, listen={"at": 0.12}), hz)).run(344)
    settled = audio[RATE:].astype(float)
    speed = np.convolve(np.diff(settled) * RATE, np.ones(3) / 3, "valid")
    sticks, slips = speed > 0, speed < -0.4  # the bow moves at 0.2
    states = slips[sticks | slips]
    assert np.sum(states[1:] & ~states[:-1]) == pytest.approx(hz * len(speed) / RATE, rel=0.01)
    assert abs(cents(partial(settled, hz)[0], hz)) < 10


@pytest.mark.parametrize("excite", [{}, {"width": 0.05}, {"kind": "strike"}, HAMMER])
def test_modes_and_simulation_give_the_same_note(excite):
    body = String(string(excite=excite), 220)
    samples = np.arange(400, 20000, 7)  # the hammer has left
    simulated = Simulation(body, 3).run(80)[samples]
    error = ringing(body.modes(3)[0], samples) - simulated
    assert np.std(error) < 1e-3 * np.std(simulated)
