import re
from base64 import b64decode
from io import BytesIO

import numpy as np
import pytest
import score_files as sf
import soundfile

import phrase
from phrase._output import notebook


@pytest.fixture
def score(tmp_path):
    (tmp_path / "tune.mid").write_bytes(sf.midi(sf.key(69, 0, 6)))
    return tmp_path / "tune.mid"


def heard(html):
    return soundfile.read(BytesIO(b64decode(re.search(r'base64,([^"]+)"', html)[1])))


@pytest.mark.parametrize("name", [None, "a&b.flac"])
def test_a_rendering_shows_as_a_player_of_its_sound(score, name):
    made = phrase.render(score, name and score.with_name(name))
    audio, rate = heard(made._repr_html_())
    assert len(audio) / rate == pytest.approx(made.duration_s, abs=0.1)
    assert np.std(audio) == pytest.approx(np.std(made.audio()), rel=0.15)
    assert "a&b" not in made._repr_html_()


def test_a_long_rendering_is_cut_and_says_so(score, monkeypatch):
    monkeypatch.setattr(notebook, "_LONGEST_S", 2)
    html = phrase.render(score)._repr_html_()
    audio, rate = heard(html)
    assert len(audio) / rate == pytest.approx(2, abs=0.1)
    assert "first 0:02" in html
    assert len(html) < 2 * 23_000 + 3000


def test_a_file_that_has_gone_is_named_as_text(tmp_path):
    html = notebook.player(tmp_path / "<img src=x>.wav", (), 3)
    assert "&lt;img src=x&gt;.wav" in html
    assert "<audio" not in html


def test_a_performance_shows_as_its_picture(score):
    played = phrase.perform(score, score.with_suffix(".png"))
    assert played._repr_png_() == score.with_suffix(".png").read_bytes()
