"""The fit, on a made-up pianist with habits that are known."""

import numpy as np
import pytest
from score_files import backup, musicxml, notes, words

pytest.importorskip("torch")

from phrase._learning.examples import example_of
from phrase._learning.judging import judged, performed, use_weights
from phrase._learning.pieces import folds_of, read_piece
from phrase._learning.training import fit_network
from phrase._read import read_score
from phrase_rules.style import load_style


def piece(folder, name, seed):
    """The pianist lingers on every A, and plays low notes loudest."""
    chance, path = np.random.default_rng(seed), folder / f"{name}.mxl"
    lines = (" ".join(chance.choice(["C5", "E5", "G5", "A5"], 4)) for _ in range(40))
    bars = [notes(line) + backup(4) + notes("C3 E3", 2, voice=2) for line in lines]
    path.write_text(musicxml([words("♩ = 120") + bars[0], *bars[1:]]))
    written = read_score(path).notes
    lengths_s = np.where(written["pitch"][written["pitch"] > 60] == 81, 0.7, 0.5)
    onset_s = np.append(0, np.cumsum(lengths_s))[written["onset_quarter"].astype(int)]
    rows = [written["onset_quarter"], written["pitch"], onset_s, 0 * onset_s + 0.3]
    header = "onset_quarter,pitch,onset_s,duration_s,velocity"
    table = np.column_stack([*rows, 130 - written["pitch"]])
    np.savetxt(path.with_suffix(".csv"), table, delimiter=",", header=header, comments="")
    return read_piece(path.with_suffix(".csv"))


def test_a_pianists_habits_are_learned_and_played_in_an_unseen_piece(tmp_path):
    seen, unseen = (example_of(piece(tmp_path, "a", seed), {}) for seed in (1, 2))
    use_weights(unseen, fit_network([seen], steps=400))
    figures = judged(unseen, performed(unseen, load_style("default").quantities))
    assert figures["tempo"] > 0.5


def test_a_sonatas_movements_share_a_fold(tmp_path):
    names = ("x-sonatas-1-1", "x-sonatas-1-2", "x-sonatas-11-1", "y-fugue-1", "y-prelude-1")
    assert folds_of([piece(tmp_path, name, 0) for name in names], 5) == [0, 0, 1, 2, 2]
