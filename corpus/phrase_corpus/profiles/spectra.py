"""Fit an instrument's spectrum by register and dynamic: smooth tables, by least squares."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from scipy import linalg, optimize, sparse

from phrase_corpus.analysis.frames import decibels, smooth
from phrase_corpus.profiles.measures import Measured, median, shares
from phrase_corpus.profiles.profile import KNOTS_HZ, NUMBERED, Spectrum, along, row_at
from phrase_corpus.profiles.sources import BUILT_IN_PLAYER
from phrase_synth.bands import BAND_SHARES, BANDS, CENTRES_HZ
from phrase_synth.grid import Floats, hertz

_ROW_SEMITONES = 4
_HIGHEST_HZ = 15000.0
_UNHEARD_DB = -68.0  # where analysis stops
_FALL_DB_AN_OCTAVE = 14.0  # taken for the harmonics beyond that
_ABOVE_HISS_DB = -52.0  # only stronger harmonics show how colour follows the dynamic
_STEEPEST = 3.4  # dB for each dB of dynamic: a limit where the slope is extrapolated
_BRIGHTER_ABOVE_HZ = 400.0
_P_DB, _FF_DB = -9.0, 8.0  # the levels between which the centroid's rise is measured
_CENTROID_RANGE_DB = 50.0
_NEAR_SEMITONES = 6.0
_VIBRATO_CENTS = 3.0  # RMS; less does not show how harmonics sway

# Penalties on curvature, along frequency and along pitch, relative to one note's error.
_LEVEL_STIFFNESS = (0.5, 6.0)
_SLOPE_STIFFNESS = (1500.0, 6000.0)
_NUMBERED_STIFFNESS = 1.0
_PLAYER_STIFFNESS = 8.0


def rows_for(lowest: int, highest: int) -> Floats:
    return np.arange(lowest, highest + _ROW_SEMITONES, _ROW_SEMITONES, dtype=float)


def fit_slope(notes: list[Measured], pitches: Floats) -> Floats | None:
    """Compare each player's loud and soft notes of one pitch. None if there are no such pairs."""
    groups = defaultdict(list)
    for note in notes:
        groups[note.folder.player, note.folder.kind, round(note.note.pitch)].append(note)
    design, changes, owners = [], [], []
    for group in groups.values():
        soft, loud = (pick(group, key=lambda note: note.dynamic_db) for pick in (min, max))
        if loud.dynamic_db > soft.dynamic_db:
            count = min(len(soft.hz), len(loud.hz))
            heard = np.flatnonzero(soft.harmonics_db[:count] > _ABOVE_HISS_DB)
            weights = sparse.diags(_octave_weights(heard + 1))
            table = _table(pitches, np.full(len(heard), soft.note.pitch), soft.hz[heard])
            design.append(weights @ table * (loud.dynamic_db - soft.dynamic_db))
            changes.append(weights @ (loud.harmonics_db[heard] - soft.harmonics_db[heard]))
            owners.append(sparse.coo_array(weights @ np.ones((len(heard), 1))))
    if len(design) < 3:
        return None
    terms = [(sparse.vstack(design), _bending(len(pitches), *_SLOPE_STIFFNESS, level=2.0))]
    terms.append((sparse.block_diag(owners), 1e-6 * sparse.eye(len(owners))))
    slope = _solve(terms, np.concatenate(changes))[0].reshape(len(pitches), -1)
    # Hiss under the soft notes hides the rest of the rise, but nothing gets duller as it swells.
    for row, pitch in zip(slope, pitches, strict=True):
        row[:] = np.maximum.accumulate(np.where(hertz(pitch) > KNOTS_HZ, -np.inf, row))
        row[:] = np.maximum(row - row[np.isfinite(row)][0], 0)
    return slope


def fit_spectrum(
    notes: list[Measured], pitches: Floats, slope: Floats, rise: float | None, brighter: float
) -> Spectrum:
    """`rise`, where it is known, is how far the centroid climbs from p to ff, in octaves.

    `brighter` is added to the players' mean, in dB an octave.
    """

    def scaled(scale: float) -> Floats:
        return np.asarray(_STEEPEST * np.tanh(scale * slope / _STEEPEST))

    def error(scale: float) -> float:
        return (centroid_rise(pitches, level_db, numbered_db, scaled(scale)) - (rise or 0)) ** 2

    scale = 1.0
    for rounds_left in range(2 if rise else 0, -1, -1):
        level_db, numbered_db, left = _fit_levels(notes, pitches, scaled(scale))
        level_db += brighter * np.clip(np.log2(KNOTS_HZ / _BRIGHTER_ABOVE_HZ), 0, 3)
        if rounds_left:
            scale = optimize.minimize_scalar(error, bounds=(0.3, 5)).x
    slope = scaled(scale)
    held = [n for n in notes if n.folder.kind != "short" and not n.folder.live_room]
    long = [note for note in held if note.length_s > 0.4]
    swaying = [note for note in long if note.note.vibrato_cents > _VIBRATO_CENTS]
    noise_slope = _noise_slope(held)
    return Spectrum(
        pitches,
        level_db,
        slope,
        numbered_db,
        _noise_db(long, pitches, noise_slope),
        noise_slope,
        _scrape_db(notes),
        _by_frequency(notes, left),
        _by_frequency(swaying, [note.sway for note in swaying]),
        _by_frequency(long, [note.shimmer_db for note in long], scale=1),
        median(np.array([note.rough_db for note in long]), shares(long)),
    )


def harmonics_db(pitches: Floats, level_db: Floats, numbered_db: Floats, pitch: float) -> Floats:
    hz = np.arange(hertz(pitch), _HIGHEST_HZ, hertz(pitch))
    levels = along(row_at(pitches, level_db, pitch), hz)
    levels[:NUMBERED] += row_at(pitches, numbered_db, pitch)[: len(hz)]
    return levels


def centroid_rise(pitches: Floats, level_db: Floats, numbered_db: Floats, slope: Floats) -> float:
    """Return the mean rise of the centroid from p to ff, in octaves, short of the top notes."""
    rises = []
    for pitch in pitches[1:-2]:
        levels = harmonics_db(pitches, level_db, numbered_db, pitch)
        number = np.arange(1, len(levels) + 1)
        played = levels + np.outer(
            [_P_DB, _FF_DB], along(row_at(pitches, slope, pitch), hertz(pitch) * number)
        )
        played -= played.max(1, keepdims=True)
        amplitudes = 10 ** (played / 20) * (played > -_CENTROID_RANGE_DB)
        soft, loud = amplitudes @ number / amplitudes.sum(1)
        rises.append(np.log2(loud / soft))
    return float(np.mean(rises))


def _fit_levels(
    notes: list[Measured], pitches: Floats, slope: Floats
) -> tuple[Floats, Floats, list[Floats]]:
    """Return the mean player's tables, and each note's residual after its own player's colour."""
    levels, numbers, weights = [], [], []
    for note, share in zip(notes, shares(notes), strict=True):
        number = np.arange(1, max(int(note.folder.highest_hz / note.hz[0]), 2) + 1)[:160]
        heard = len(note.hz)
        level_db = _UNHEARD_DB - _FALL_DB_AN_OCTAVE * np.log2(number / heard)
        level_db[:heard] = note.harmonics_db[: len(number)]
        faint = np.interp(level_db, [-70, -45], [0.35, 1])
        change = along(row_at(pitches, slope, note.note.pitch), number * note.hz[0])
        levels.append(level_db - note.dynamic_db * change)
        numbers.append(number)
        weights.append(np.sqrt(share) * _octave_weights(number) * faint)
    owner = np.repeat(np.arange(len(notes)), [len(number) for number in numbers])
    number, weight = np.concatenate(numbers), sparse.diags(np.concatenate(weights))
    pitch = np.array([note.note.pitch for note in notes])[owner]
    hz = number * np.array([note.hz[0] for note in notes])[owner]
    player = np.unique([note.folder.player for note in notes], return_inverse=True)[1]
    players = player.max() + 1

    numbered = _rowwise(
        _hats(pitch, pitches), _ones(np.minimum(number - 1, NUMBERED), NUMBERED + 1)[:, :NUMBERED]
    )
    along_pitch = sparse.kron(_differences(len(pitches), 1), sparse.eye(NUMBERED))
    own = _rowwise(_ones(player[owner], players), _hats(np.log(hz), np.log(KNOTS_HZ)))
    bend = _differences(len(KNOTS_HZ), 2)
    size = np.sqrt(len(notes) / players / 12)
    terms = [
        (_table(pitches, pitch, hz), size * _bending(len(pitches), *_LEVEL_STIFFNESS)),
        (
            numbered,
            size * (_NUMBERED_STIFFNESS * along_pitch + 0.5 * sparse.eye(numbered.shape[1])),
        ),
        (
            own,
            size
            * sparse.kron(
                sparse.eye(players), _PLAYER_STIFFNESS * bend + sparse.eye(len(KNOTS_HZ))
            ),
        ),
        (_ones(owner, len(notes)), 1e-4 * sparse.eye(len(notes))),
    ]
    wanted = np.concatenate(levels)
    found = _solve([(weight @ design, cost) for design, cost in terms], weight @ wanted)
    left = wanted - sum(design @ x for (design, _), x in zip(terms, found, strict=True))
    level_db = found[0].reshape(len(pitches), -1)
    return (
        level_db,
        found[1].reshape(-1, NUMBERED),
        np.split(left, np.flatnonzero(np.diff(owner)) + 1),
    )


def _noise_slope(notes: list[Measured]) -> float:
    groups = defaultdict(list)
    for note in notes:
        total_db = decibels(10 ** (note.noise_db / 10) @ BAND_SHARES)
        groups[note.folder.player, round(note.note.pitch)].append((note.dynamic_db, total_db))
    dynamic, level = np.concatenate([np.array(g) - np.array(g).mean(0) for g in groups.values()]).T
    # Limited, because microphone hiss alone would give a slope of -1.
    return float(np.clip(dynamic @ level / (dynamic @ dynamic + 50), -0.35, 0))


def _bands_held(notes: list[Measured]) -> Floats:
    """Which noise bands each note's recording has. A built-in note has none under its pitch."""
    lowest = [note.hz[0] * (note.folder.player == BUILT_IN_PLAYER) for note in notes]
    highest = [1.25 * note.folder.highest_hz for note in notes]
    return np.asarray(1.0 * (np.c_[lowest] <= CENTRES_HZ) * (np.c_[highest] >= CENTRES_HZ))


def _noise_db(notes: list[Measured], pitches: Floats, slope: float) -> Floats:
    levels = np.array([note.noise_db - slope * note.dynamic_db for note in notes])
    held = _bands_held(notes)
    weights = shares(notes) * 10 ** (np.array([note.dynamic_db for note in notes]) / 20)
    apart = (np.array([note.note.pitch for note in notes]) - pitches[:, None]) / _NEAR_SEMITONES
    near = weights / (1 + apart**2) ** 2
    table = [[median(levels[:, b], w * (held[:, b] + 1e-6)) for b in range(BANDS)] for w in near]
    return smooth(np.array(table), 5)


def _scrape_db(notes: list[Measured]) -> Floats:
    played = [note for note in notes if note.folder.kind != "long"] or notes
    power = np.array([note.scrape / (note.scrape @ BAND_SHARES + 1e-20) for note in played])
    weights = shares(played)
    held = _bands_held(played) + 1e-6
    typical = np.array([median(power[:, b], weights * held[:, b]) for b in range(BANDS)])
    return decibels(typical / (typical @ BAND_SHARES))


def _by_frequency(notes: list[Measured], values: list[Floats], scale: float = 1.48) -> Floats:
    """Return the median size of values of audible harmonics; `scale` makes that a deviation."""
    if not notes:
        return np.zeros(len(KNOTS_HZ))
    parts = []
    for note, own, share in zip(notes, values, shares(notes), strict=True):
        heard = np.flatnonzero((note.harmonics_db > _ABOVE_HISS_DB)[: len(own)])
        parts.append([np.log2(note.hz[heard]), np.abs(own[heard]), np.full(len(heard), share)])
    entries = np.hstack(parts)
    octave, size, weight = entries[:, np.argsort(entries[1])]
    near = (weight / (1 + (3 * (octave - at)) ** 2) ** 3 for at in np.log2(KNOTS_HZ))
    return np.array([scale * median(size, weights) for weights in near])


def _octave_weights(number: Any) -> Floats:
    """So that the many harmonics of a high octave count as the few of a low one do."""
    return np.asarray(np.sqrt(np.minimum(4 / number, 1)))


def _ones(column: Any, columns: int) -> Any:
    rows = np.arange(len(column))
    return sparse.csr_matrix((np.ones(len(rows)), (rows, column)), (len(rows), columns))


def _hats(x: Floats, knots: Floats) -> Any:
    """The matrix that interpolates between values at `knots`."""
    place = np.interp(x, knots, np.arange(len(knots)))
    low = np.minimum(place.astype(int), len(knots) - 2)
    upper = sparse.diags(place - low)
    return (sparse.eye(len(x)) - upper) @ _ones(low, len(knots)) + upper @ _ones(
        low + 1, len(knots)
    )


def _rowwise(first: Any, second: Any) -> Any:
    """Each row is the products of all of one row's entries with all of the other's."""
    first, second = first.tocsr(), second.tocsr()
    spread = sparse.kron(sparse.eye(first.shape[1]), np.ones((1, second.shape[1])), "csr")
    tiled = sparse.kron(np.ones((1, first.shape[1])), sparse.eye(second.shape[1]), "csr")
    return (first @ spread).multiply(second @ tiled).tocsr()


def _table(pitches: Floats, pitch: Floats, hz: Floats) -> Any:
    return _rowwise(_hats(pitch, pitches), _hats(np.log(hz), np.log(KNOTS_HZ)))


def _differences(count: int, order: int) -> Any:
    steps = np.diff(np.eye(count), order, axis=0)
    return sparse.csr_matrix(steps.T @ steps)


def _bending(rows: int, frequency: float, pitch: float, level: float = 1e-3) -> Any:
    columns = len(KNOTS_HZ)
    across = frequency * _differences(columns, 2) + level * _differences(columns, 1)
    return sparse.kron(sparse.eye(rows), across) + pitch * sparse.kron(
        _differences(rows, 1), _differences(columns, 1) + 1e-3 * sparse.eye(columns)
    )


def _solve(terms: list[tuple[Any, Any]], wanted: Floats) -> list[Floats]:
    """Least squares over several (design, cost) terms. Return each one's coefficients."""
    design = sparse.hstack([term for term, _ in terms], "csr")
    cost = sparse.block_diag([cost for _, cost in terms]) + 1e-7 * sparse.eye(design.shape[1])
    found = linalg.solve((design.T @ design + cost).toarray(), design.T @ wanted, assume_a="pos")
    return np.split(found, np.cumsum([term.shape[1] for term, _ in terms])[:-1])
