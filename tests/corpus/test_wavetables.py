from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_corpus.wavetables.assignment import shortest_path
from phrase_corpus.wavetables.banks import build_bank
from phrase_corpus.wavetables.breakpoints import Sketch, choose_breakpoints
from phrase_corpus.wavetables.matching import Matching, members_of
from phrase_corpus.wavetables.streams import SEARCHES, Stream, fit_stream

seeds = st.integers(0, 2**32 - 1)


def sketch_of(spectra):
    points, harmonics = spectra.shape
    return Sketch(np.arange(points), spectra, np.ones(points), np.ones(harmonics))


def chance_case(seed, tables, points):
    chance = np.random.default_rng(seed)
    return chance.random((tables, 12)) ** 3, sketch_of(chance.random((points, 12)) ** 3)


def least_squares(bank, tables, spectrum):
    chosen = bank[list(tables)].T
    return np.square(chosen @ np.linalg.lstsq(chosen, spectrum)[0] - spectrum).sum()


def squared_error(bank, sketch, stream):
    fitted = np.einsum("pl,plh->ph", stream.weights, bank[stream.tables])
    return np.square(fitted - sketch.spectra).sum()


def test_merging_finds_the_corners_of_straight_lines():
    corners = [0, 7, 30, 31, 64, 99]
    levels = np.random.default_rng(0).random((5, len(corners)))
    spectra = np.transpose([np.interp(range(100), corners, level) for level in levels])
    found = choose_breakpoints(spectra, np.ones(100), fewest=2, most=50, tolerance=1e-6)
    assert found.tolist() == corners


@given(seeds, st.floats(0.01, 0.5))
@settings(max_examples=15)
def test_merging_keeps_its_tolerance_and_nests(seed, tolerance):
    spectra = np.random.default_rng(seed).normal(size=(80, 4)).cumsum(0) / 5
    rows, fewer = (
        choose_breakpoints(spectra, np.ones(80), fewest=2, most=most, tolerance=tolerance)
        for most in (80, 4)
    )
    lines = np.transpose([np.interp(range(80), rows, h) for h in spectra[rows].T])
    assert np.linalg.norm(lines - spectra, axis=1).mean() <= tolerance
    assert len(fewer) <= 4
    assert {0, 79} <= set(fewer) <= set(rows)


@given(seeds)
@settings(max_examples=10)
def test_one_level_is_exhaustive_and_a_further_level_improves_on_it(seed):
    bank, sketch = chance_case(seed, 7, 4)
    matching = Matching.of(bank, sketch)
    winners, errors = matching.search((2,))
    for spectrum, winner, error in zip(sketch.spectra, winners.tolist(), errors, strict=True):
        best = min(least_squares(bank, pair, spectrum) for pair in combinations(range(7), 2))
        assert error == pytest.approx(best, abs=2e-3)
        assert least_squares(bank, members_of(winner), spectrum) == pytest.approx(best, abs=2e-3)
    deeper = matching.search((2, 1))[1]
    assert np.all((matching.search((3,))[1] - 1e-9 <= deeper) & (deeper <= errors))


@given(seeds, st.integers(2, 4))
@settings(max_examples=25)
def test_the_path_equals_brute_force(seed, oscillators):
    bank, sketch = chance_case(seed, 6, 4)
    chance = np.random.default_rng(seed)
    candidates = np.array([chance.permutation(6)[:4] for _ in range(4)])
    candidates[chance.integers(4), -1] = -1
    choices = [
        {
            frozenset(some): least_squares(bank, some, spectrum)
            for size in range(1, oscillators + 1)
            for some in combinations(row[row >= 0].tolist(), size)
        }
        for row, spectrum in zip(candidates, sketch.spectra, strict=True)
    ]

    def cost(path):
        if any(len(one | other) > oscillators for one, other in pairwise(path)):
            return np.inf
        return sum(errors[tables] for errors, tables in zip(choices, path, strict=True))

    path, error = shortest_path(Matching.of(bank, sketch), candidates, oscillators)
    best = min(map(cost, product(*choices)))
    assert cost([frozenset(tables) for tables in path]) == pytest.approx(best, abs=3e-3)
    assert error == pytest.approx(best, abs=3e-3)


@given(seeds, st.sampled_from(list(SEARCHES)), st.integers(1, 12))
@settings(max_examples=40)
def test_no_table_changes_while_it_sounds(seed, oscillators, tables):
    bank, sketch = chance_case(seed, tables, 15)
    stream = Stream.from_bytes(fit_stream(bank, sketch, oscillators).to_bytes(), oscillators)
    assert not stream.weights[1:][np.diff(stream.tables, axis=0) != 0].any()
    assert stream.weights.any(1).all()


def test_each_oscillator_lowers_the_error():
    bank, sketch = chance_case(0, 16, 20)
    errors = [squared_error(bank, sketch, fit_stream(bank, sketch, n)) for n in SEARCHES]
    assert all(more < 0.9 * fewer for fewer, more in pairwise(errors))


def test_equal_tables_do_not_cancel_at_huge_weights():
    bank, sketch = chance_case(0, 1, 5)
    twins = bank * (1 + 1e-7 * np.random.default_rng(0).normal(size=(4, 12)))
    assert np.abs(fit_stream(twins, sketch, 4).weights).max() < 5


def test_a_bank_gains_a_table_for_a_note_unlike_the_rest():
    chance = np.random.default_rng(0)
    kinds = np.kron(np.eye(4), np.ones(3))
    notes = [sketch_of(kinds[n % 3] + 0.01 * chance.random((10, 12))) for n in range(9)]
    odd = sketch_of(0.01 * np.tile(kinds[3], (10, 1)))
    plain, tuned = (build_bank([*notes, odd], clusters=3, additions=n) for n in (0, 1))
    power = np.square(odd.spectra).sum()
    assert squared_error(plain, odd, fit_stream(plain, odd, 3)) > 0.9 * power
    for note in (*notes, odd):
        error = squared_error(tuned, note, fit_stream(tuned, note, 3))
        assert error < 1e-3 * np.square(note.spectra).sum()


def test_a_note_that_never_changes_needs_one_table():
    assert len(build_bank([sketch_of(np.ones((8, 5)))], clusters=6, additions=3)) == 1
