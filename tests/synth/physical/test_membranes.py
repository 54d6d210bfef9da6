"""Membranes against their closed forms, and any accepted design against growth."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from modelling import RATE, cents, membrane, partial, ringing, string

from phrase_synth.physical import notes
from phrase_synth.physical.design import EDGES
from phrase_synth.physical.lattice import Lattice
from phrase_synth.physical.membrane import Membrane
from phrase_synth.physical.simulation import Simulation, Unplayable
from phrase_synth.toml_table import Mistake


def eigenvalues(lattice, weights):
    found = np.linalg.eigvals(lattice.operator(np.array(weights, float)).toarray())
    assert np.abs(found.imag).max() < 1e-6
    return np.sort(found.real)


def test_a_box_has_the_modes_and_the_decay_of_its_scheme():
    body = Membrane(membrane(sides=[1, 1.2, 1.5], cells=9 * 11 * 14, decay_s=3), 880)
    audio = Simulation(body).run(200)
    assert body.lattice.intervals == (10, 12, 15)
    for hz in (880, 1119.13, 1230.45, 1351.49):
        found_hz, found_s = partial(audio, hz, 0.5)
        assert abs(cents(found_hz, hz)) < 0.1
        assert found_s == pytest.approx(3, rel=0.01)


def angles(edge, n, odd):
    """Of one axis, for modes that are odd or even in the mirror of a twist."""
    odd, points = odd and edge.endswith("twisted"), n - 1
    if edge == "fixed":
        return np.arange(1, n) * np.pi / n
    if edge in ("ring", "twisted"):
        return (2 * np.arange(n) + odd) * np.pi / n
    looped = np.arange(2 - odd, points, 2) * np.pi / points
    return np.append(looped, np.arange(1 + odd, points + 2, 2) * np.pi / (points + 2))


@pytest.mark.parametrize("edge", [edge for edge in EDGES if edge != "corner"])
def test_each_edge_has_the_eigenvalues_of_its_formula(edge):
    lattice = Lattice((8, 5), (edge, "fixed"), False)
    expected = [
        4 * np.sin(along / 2) ** 2 + 3 * 4 * np.sin(across / 2) ** 2
        for number, across in enumerate(angles("fixed", 5, False))
        for along in angles(edge, 8, odd=number % 2)
    ]
    assert eigenvalues(lattice, [1, 3]) == pytest.approx(np.sort(expected), abs=1e-6)


@pytest.mark.parametrize(
    ("edges", "ball"),
    [
        *(
            ((edge, other), False)
            for edge in EDGES[:5]
            for other in EDGES[:3]
            if other != "twisted"
        ),
        (("twisted", "twisted"), False),
        (("corner", "corner"), False),
        (("ring", "fixed"), True),
    ],
)
def test_the_lowest_moving_mode_is_found_and_put_on_the_note(edges, ball):
    sides = [1, 1] if "corner" in edges else [1, 1.3]
    design = membrane(sides=sides, edges=list(edges), mask="ball" if ball else "none", cells=300)
    body = Membrane(design, 330)
    moving = (values := eigenvalues(body.lattice, [2, 2]))[values > 1e-9]
    assert body.lattice.lowest(np.array([2.0, 2.0])) == pytest.approx(moving[0])
    assert abs(cents(partial(Simulation(body).run(150), 330, 0.5)[0], 330)) < 0.5


@pytest.mark.parametrize("hz", [27.5, 440])
@pytest.mark.parametrize(
    "keys",
    [
        {"sides": [1, 1.2, 1.5], "edges": ["ring", "fixed", "fixed"]},
        {"sides": [1, 1.4], "edges": "ring", "excite": {"kind": "pluck"}},
        {"sides": [1, 1.91, 2.21, 1.47, 4.63]},
    ],
)
def test_modes_and_simulation_give_the_same_note(keys, hz):
    body, samples = Membrane(membrane(cells=900, **keys), hz), np.arange(0, 15000, 7)
    simulated = Simulation(body).run(60)[samples]
    assert np.std(ringing(body.modes(0)[0], samples) - simulated) < 1e-3 * np.std(simulated)


def test_while_a_side_changes_slowly_the_lowest_mode_follows_the_scheme():
    body = Membrane(membrane(sides=[{"from": 2, "to": 1, "seconds": 4}, 1], cells=400), 440)
    audio = Simulation(body).run(520)
    for time_s in (0.5, 1.5, 2.5):
        inertia, *pulls = body.coefficients(np.array([time_s]), {})[0, :3]
        restoring = body.lattice.lowest(np.array(pulls))
        hz = np.arccos((1 + inertia - restoring) / (2 * np.sqrt(inertia))) * RATE / (2 * np.pi)
        heard = audio[round((time_s - 0.1) * RATE) : round((time_s + 0.1) * RATE)]
        assert abs(cents(partial(heard, hz, 0.1)[0], hz)) < 1
    assert cents(hz, 440) < -100


def varying(low, high):
    ends = {"from": st.floats(low, high), "to": st.floats(low, high)}
    sudden = st.lists(st.sampled_from([low, high]), min_size=2, max_size=30).map(
        lambda values: [[n / 80, value] for n, value in enumerate(values)]
    )
    return st.floats(low, high) | st.fixed_dictionaries(ends | {"hz": st.floats(1, 20)}) | sudden


COMMON = {"semitones": varying(-24, 24), "listen": st.just({"size": 0.5, "hz": 30})}
MEMBRANES = st.integers(2, 6).flatmap(
    lambda axes: st.fixed_dictionaries(
        {"cells": st.just(800), "sides": st.lists(varying(0.05, 20), min_size=axes, max_size=axes)},
        optional=COMMON
        | {
            "edges": st.lists(st.sampled_from(EDGES[:5]), min_size=axes, max_size=axes),
            "mask": st.just("ball"),
            "decay_s": varying(0.02, 120),
        },
    )
)
STRINGS = st.fixed_dictionaries(
    {"excite": st.sampled_from([{"kind": k} for k in ("pluck", "strike", "hammer", "bow")])},
    optional=COMMON
    | {
        "inharmonicity": varying(0, 2),
        "decay_s": st.tuples(varying(0.02, 120), varying(0.02, 120)).map(
            lambda times: [[100, times[0]], [1000, times[1]]]
        ),
    },
)


@settings(max_examples=60)
@given(
    st.tuples(st.just(membrane), MEMBRANES) | st.tuples(st.just(string), STRINGS),
    st.integers(21, 108),
)
def test_no_design_that_is_accepted_grows(described, pitch):
    make, keys = described
    try:
        body = notes.tuned(make(**keys), pitch)
    except (Mistake, Unplayable):
        return
    simulation = Simulation(body)
    swings = []
    for _ in range(110):
        assert np.isfinite(simulation.run(1)).all()
        swings.append(np.linalg.norm(simulation.state[0][0]))
    assert (
        max(swings) < 10 if body.design.excite.bow else max(swings[18:]) <= 3.01 * max(swings[:18])
    )
