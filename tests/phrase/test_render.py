from pathlib import Path

import numpy as np
import pytest
import score_files as sf
import soundfile
from hearing import RATE, centroid_hz, cents_off, hertz, level_db, span, spectrum
from hypothesis import given, settings
from hypothesis import strategies as st
from music21 import corpus
from playing import play, render

import phrase
from phrase._assemble import Assembly
from phrase._match import match
from phrase._output.blocks import room_response, stretches
from phrase._pipeline import open_library
from phrase_corpus.instruments import INSTRUMENTS

SCORES = Path(__file__).parents[2] / "scores"
DUO = sf.musicxml(
    [sf.notes("C5 D5 E5 F5"), sf.note("G5", 4), sf.note("A5", 4)],
    [sf.note("C3", 4), sf.note("G2", 4), sf.note("F2", 4)],
    names=["Flute", "../Piano: 1"],
)


@pytest.fixture
def duo(tmp_path):
    path = tmp_path / "duo.musicxml"
    path.write_text(DUO)
    return path


@pytest.mark.parametrize("score", sorted(SCORES.glob("*.musicxml")), ids=lambda path: path.stem)
def test_the_examples_render_whole(score):
    result = phrase.render(score)
    audio = result.audio()
    assert all("it is played as" in notice for notice in result.notices)
    assert -15 < result.peak_db < -1
    assert 0 < result.duration_s - phrase.perform(score).duration_s < 3
    assert level_db(audio[-RATE // 2 :]) > -70
    assert level_db(audio[:, 0] - audio[:, 1]) > level_db(audio) - 15


@pytest.mark.parametrize("work", ["bach/bwv66.6", "weber/concertino_clarinet"])
def test_every_part_of_a_real_score_is_audible(work, tmp_path):
    result = phrase.render(
        corpus.getWork(work), stems=tmp_path, bars=(1, 30 if "weber" in work else None)
    )
    levels = [level_db(soundfile.read(stem)[0]) for stem in result.stems]
    assert result.peak_db < -1
    assert len(levels) > 1
    assert min(levels) > max(max(levels) - 10, -45)


def test_the_seed_fixes_the_audio_whatever_the_threads(duo):
    first, again = (phrase.render(duo, seed=3, jobs=jobs).audio() for jobs in (1, 4))
    np.testing.assert_array_equal(first, again)
    other = phrase.render(duo, seed=4).audio()
    assert level_db(span(first, 0, 5) - span(other, 0, 5)) > level_db(first) - 10


@pytest.mark.parametrize("frames", [1, 23])
def test_the_block_size_does_not_matter(duo, frames):
    played = phrase.perform(duo)._played
    with open_library(()) as library:
        plan, room = match(played, library, seed=0), room_response("studio", played)

        def sound(size):
            made = stretches(Assembly(plan, library, stems=False), played, room, block_frames=size)
            return np.concatenate([stretch.mix for stretch in made], axis=1)

        small, large = sound(frames), sound(128)
    assert small.shape == large.shape
    assert level_db(small - large) < level_db(large) - 70


def test_stems_hold_one_part_each_and_add_up_to_the_mix(duo, tmp_path):
    result = phrase.render(duo, tmp_path / "mix.flac", stems=tmp_path / "stems", style="exact")
    assert [stem.name for stem in result.stems] == ["01-Flute.flac", "02-Piano-1.flac"]
    flute, piano = (soundfile.read(stem)[0] for stem in result.stems)
    assert cents_off(span(flute, 2.7, 3.9), 79)[1] > 0.9
    assert cents_off(span(piano, 2.7, 3.9), 79)[1] < 0.2
    np.testing.assert_allclose(flute + piano, result.audio(), atol=1e-6)
    plain = phrase.render(duo, style="exact").audio()
    np.testing.assert_allclose(span(plain, 0, 6), span(result.audio(), 0, 6), atol=1e-5)


def test_a_range_of_bars_starts_at_second_0(duo):
    audio = phrase.render(duo, bars=(2, 2), style="exact", room="none", instruments="oboe").audio()
    assert len(audio) / RATE == pytest.approx(2.1, abs=0.15)
    assert level_db(span(audio, 0.02, 0.1)) > level_db(audio) - 6


@pytest.mark.parametrize("suffix", [".wav", ".FLAC", ".ogg", ".mp3"])
def test_each_format_holds_the_same_sound(duo, tmp_path, suffix):
    wanted = phrase.render(duo).audio()
    audio, rate = soundfile.read(phrase.render(duo, tmp_path / f"é out{suffix}").path)
    assert rate == RATE
    assert audio.shape == wanted.shape
    assert level_db(audio - wanted) < level_db(wanted) - 20


def test_a_room_rings_on_and_has_a_tone_and_none_has_neither():
    dry, wet = (play("oboe", [(70, 1, 2), (70, 6, 7)], room=room) for room in ("none", "hall"))
    assert not span(dry, 0, 0.9).any()
    assert not span(dry, 2.4, 5.9).any()
    assert -80 < level_db(span(wet, 0.1, 0.9)) < -65
    assert level_db(span(wet, 2.3, 2.5)) > level_db(span(wet, 1, 2)) - 25


def test_a_room_from_a_file_gives_its_echo(tmp_path):
    response = np.zeros(48000)
    response[[0, 24000]] = 1, 0.5
    soundfile.write(tmp_path / "echo.wav", response, 48000)
    audio = play("oboe", [(70, 0.1, 0.3)], room=tmp_path / "echo.wav")
    assert level_db(span(audio, 0.62, 0.78)) == pytest.approx(
        level_db(span(audio, 0.12, 0.28)) - 3, abs=1
    )


def test_a_quartet_sits_from_left_to_right(tmp_path):
    stems = phrase.render(SCORES / "nachtmusik.musicxml", stems=tmp_path, room="none").stems
    audio = [soundfile.read(stem)[0] for stem in stems]
    leaning = [level_db(part[:, 1]) - level_db(part[:, 0]) for part in audio]
    assert leaning == sorted(leaning)
    assert leaning[0] < -4 < 4 < leaning[-1]


def test_a_hairpin_changes_level_and_colour_inside_a_note():
    swell = sf.dynamic("pp") + sf.wedge("crescendo") + sf.note("G4", 4) + sf.wedge("stop")
    audio = render(sf.musicxml([swell, sf.dynamic("ff") + sf.note("r", 4)], names=["Trumpet"]))
    early, late = span(audio, 0.15, 0.45), span(audio, 1.55, 1.85)
    assert level_db(late) > level_db(early) + 10
    assert centroid_hz(late) > 1.2 * centroid_hz(early)


def test_the_damper_stops_a_piano_note_unless_the_pedal_is_down():
    notes = sf.key(48, 0, 1) + sf.key(90, 7, 8)
    damped = render(sf.midi(notes))
    held = render(sf.midi(notes + sf.control(0, 64, 127) + sf.control(6, 64, 0)))
    assert level_db(span(held, 1.5, 2)) > level_db(span(damped, 1.5, 2)) + 40


def test_a_huge_chord_at_full_force_does_not_clip():
    notes = [(pitch, 0.1, 1, 127) for pitch in range(30, 100)]
    for instrument in ("piano", "trombone"):
        assert np.abs(play(instrument, notes, room="hall")).max() < 10 ** (-1 / 20)


@settings(max_examples=25)
@given(
    st.sampled_from(list(INSTRUMENTS)),
    st.lists(
        st.tuples(st.integers(0, 127), st.floats(0, 2), st.floats(0.002, 1), st.integers(1, 127)),
        min_size=1,
        max_size=10,
    ),
)
def test_any_notes_on_any_instrument_give_sound_audio(instrument, notes):
    audio = play(instrument, [(p, at, at + length, v) for p, at, length, v in notes])
    assert np.isfinite(audio).all()
    assert np.abs(audio).max() < 10 ** (-1 / 20)
    assert len(audio) / RATE < 12


def test_a_budget_of_partials_keeps_every_part_and_favours_the_preferred_one(duo, tmp_path):
    def parts(name, **options):
        stems = phrase.render(duo, stems=tmp_path / name, room="none", **options).stems
        return [span(soundfile.read(stem)[0], 0, 5) for stem in stems]

    whole = parts("whole")
    even, flute = (
        [
            level_db(a - b) - level_db(b)
            for a, b in zip(parts(name, partials=16, prefer=prefer), whole, strict=True)
        ]
        for name, prefer in (("even", {"2": 30}), ("flute", {"Flute": 30}))
    )
    assert max(even + flute) < 0
    assert flute[0] < even[0] - 6
    assert even[1] < flute[1] - 3


def test_quality_options_and_the_strategy_decide_what_is_shed():
    def harmonics_db(**options):
        hz, power = spectrum(span(play("cello", [(48, 0, 1)], **options), 0.3, 0.9))
        number = np.rint(hz / hertz(48))
        return [10 * np.log10(power[number == n].sum()) for n in (2, 14)]

    low_db, high_db = harmonics_db()
    quality = {"1": {"all": 9, 20: 8, 3: 1}}
    assert harmonics_db(quality=quality) == pytest.approx([low_db, high_db], abs=0.1)
    assert harmonics_db(quality=quality, partials=25)[1] == pytest.approx(high_db, abs=1)
    assert harmonics_db(quality=quality, partials=19)[1] < high_db - 15
    assert harmonics_db(partials=19)[1] == pytest.approx(high_db, abs=1)
    assert harmonics_db(partials=2, strategy="amplitude")[1] < high_db - 15
    for wrong in ({"strategy": "best"}, {"quality": {"1": {0: 1}}}, {"oscillators": 9}):
        with pytest.raises(phrase.PhraseError):
            harmonics_db(**wrong)
