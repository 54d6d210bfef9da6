import numpy as np
import pytest
import score_files as sf
from hypothesis import given, settings
from hypothesis import strategies as st

import phrase

SCALE = [0, 2, 4, 5, 7, 9, 7, 4]


def duet(path, changed=None, semitones=0, velocity=80):
    """Two and a half minutes for flute and harp."""
    tune = [
        event
        for n in range(150)
        for event in sf.key(
            72 + SCALE[n % 8] + semitones * (n == changed),
            2 * n,
            2 * n + 2,
            velocity if n == changed else 80,
        )
    ]
    bass = [e for n in range(600) for e in sf.key(48 + SCALE[n % 8], n / 2, (n + 1) / 2, channel=1)]
    path.write_bytes(sf.midi(tune, bass))
    return path


def render(score, output, **options):
    return phrase.render(score, output, instruments={"1": "flute", "2": "harp"}, **options)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reuse")
    return render(duet(folder / "a.mid"), folder / "a.wav")


def as_if_fresh(result, score, **options):
    fresh = render(score, None, **options)
    np.testing.assert_array_equal(result.audio(), np.rint(fresh.audio() * 2**23) / 2**23)
    assert result.peak_db == pytest.approx(fresh.peak_db)


def test_one_changed_note_redoes_only_its_neighbourhood(first, tmp_path):
    result = render(duet(tmp_path / "b.mid", 10, 1), tmp_path / "b.wav")
    assert first.reused_s == 0
    assert result.reused_s > 0.5 * result.duration_s
    as_if_fresh(result, tmp_path / "b.mid")
    assert not np.array_equal(result.audio(), first.audio())


@settings(max_examples=4)
@given(st.integers(0, 149), st.integers(-12, 12), st.sampled_from([30, 80, 127]))
def test_any_edit_gives_what_a_fresh_render_would(first, changed, semitones, velocity):
    score = duet(first.path.with_name("edit.mid"), changed, semitones, velocity)
    as_if_fresh(render(score, first.path.with_name("edit.wav")), score)


def test_other_settings_and_a_changed_file_are_never_copied(tmp_path):
    score, output = duet(tmp_path / "a.mid"), tmp_path / "a.wav"
    render(score, output, room="studio")
    assert render(score, tmp_path / "b.wav", room="studio", seed=1).reused_s == 0
    with output.open("r+b") as file:
        file.seek(9_000_000)
        file.write(b"edited")
    result = render(score, output, room="studio")
    assert 0.9 * result.duration_s > result.reused_s - 10 > 100
    as_if_fresh(result, score, room="studio")
