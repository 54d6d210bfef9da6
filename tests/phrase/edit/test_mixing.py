import numpy as np
import pytest
import score_files as sf
from hearing import level_db

import phrase
from phrase._cli import run


@pytest.fixture
def duet(tmp_path):
    rest = sf.note("r", 4)
    bars = [sf.note("C5", 4), rest], [rest, sf.note("G3", 4)]
    (tmp_path / "duet.musicxml").write_text(sf.musicxml(*bars, names=["Flute", "Bassoon"]))
    return tmp_path / "duet.musicxml"


def test_level_and_pan_are_heard_and_kept_in_a_plan(duet, tmp_path):
    dry = {"room": "none", "style": "exact"}
    plain = phrase.render(duet, **dry).audio()
    mixed = phrase.render(duet, level={"2": -12}, pan={"flute": -1}, **dry).audio()
    flute, bassoon = slice(10_000, 80_000), slice(110_000, 170_000)
    assert level_db(mixed[bassoon]) - level_db(plain[bassoon]) == pytest.approx(-12, abs=0.2)
    assert np.abs(mixed[flute, 1]).max() < 0.01 * np.abs(mixed[flute, 0]).max()
    flags = ["--level", "Bassoon=-12", "--pan", "1=-1", "--room", "none", "--style", "exact"]
    assert run(["plan", str(duet), "-o", str(tmp_path / "plan.json"), *flags]) == 0
    assert np.array_equal(phrase.render(tmp_path / "plan.json").audio(), mixed)


@pytest.mark.parametrize("wrong", [{"level": {"1": 40}}, {"pan": {"1": 2}}, {"level": {"x": 0}}])
def test_a_wrong_mix_is_refused(duet, wrong):
    with pytest.raises(phrase.PhraseError, match=r"must be from|no part"):
        phrase.perform(duet, **wrong)
