import sys
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from score_files import marked, rows

from phrase._errors import PhraseError
from phrase._read import limits, read_score
from phrase._values.score import Mark

SONG = r"""\version "2.24.0"
global = { \key g \major \time 3/4 \tempo "Lento" 4. = 40 \partial 4 }
tune = \relative c'' { \global d4\p( | g2\<) fis4-.\f | \repeat volta 2 { e2.~ }
  \alternative { { e2. } { \grace a8 g2.\fermata } } \bar "|." }
\score { <<
  \new Staff \with { instrumentName = "Oboe" } \tune
  \new PianoStaff <<
    \new Staff { \global r4 <g' b'>2.\sustainOn q s q }
    \new Dynamics { s4\pp }
    \new Staff { \clef bass \global g,4 R2.*3 \tuplet 3/2 { g4 a b } g }
  >>
>> \layout { } }
"""


@pytest.mark.parametrize(
    ("music", "pitches"),
    [
        ("{ c' d'' bes, fisis' cih' }", [60, 74, 46, 67, 60.5]),
        (r"\relative c' { c f b, g' <c e g> c' }", [60, 65, 59, 67, 72, 76, 79, 84]),
        (r"\relative { g' c d='4 e }", [67, 72, 62, 64]),
        (r"\fixed c' { c g c' }", [60, 67, 72]),
        (r"\transpose c d \relative c' { c e }", [62, 66]),
        (r"{ \transposition bes d'4 \ottava #1 d''' }", [60, 84]),
        (r'\language "english" { fs' + "' bf }", [66, 58]),
        (r'\include "deutsch.ly" { h b }', [59, 58]),
        (r"\relative c' { \repeat unfold 2 { c e g } c }", [60, 64, 67, 60, 64, 67, 72]),
        (r"\relative c' { c4 4 a\rest g }", [60, 60, 55]),
        (r"a = { c' } a = { \a d' } \score { \a }", [60, 62]),
        (r"\new Staff { \key f \major a'2\prall }", [69, 70, 69]),
        (r"\new Staff { c'2:8 }", [60] * 4),
        (r"\score { \drums { bd4 sn hh } }", [36, 38, 42]),
        (r"<< \chords { c2:5 } \new Staff { e'2 } >>", [64, 55, 60, 48]),
        (r"\score { \removeWithTag #'a { \tag #'a c' \tag #'b d' } }", [62]),
        (r"\score { { c' } \layout { } } \score { { c' } \midi { } }", [60]),
        (r"{ c'1 \mark " + '"Fine" d\'1 \\mark "D.C. al Fine" }', [60, 62, 60]),
        (r"{ \repeat volta 3 { c'2 } \alternative { { d' } { e' } } }", [60, 62, 60, 62, 60, 64]),
        (
            r"{ \repeat volta 2 { c'1 \alternative { \volta 1 { d' } \volta 2 { e' } } } }",
            [60, 62, 60, 64],
        ),
    ],
)
def test_pitches(read, music, pitches):
    score = read('\\version "2.24.0"\n' + music)
    assert (score.notes["pitch"].tolist(), score.notices) == (pitches, ())


def test_a_song_with_piano(read):
    score = read(SONG)
    assert score.instruments == ("oboe", "piano")
    oboe = score.notes["part"] == 0
    assert [row for row, own in zip(rows(score), oboe, strict=True) if own] == [
        (0, 1, 74),
        (1, 2, 79),
        (3, 1, 78),
        (4, 6, 76),
        (10, 2.93, 76),
        (12.93, 0.07, 81),
        (13, 3, 79),
    ]
    assert (score.notes["marks"][oboe][:3] & (Mark.SLURRED | Mark.STACCATO)).tolist() == [1, 0, 4]
    assert score.bars["number"].tolist() == [0, 1, 2, 3, 2, 4]
    assert set(score.bars["fifths"]) == {1} and score.tempo_qpm["value"][0] == 60
    assert score.parts[0].dynamics_db[:3].tolist() == [(0, -9), (1, -9), (3, 4.5)]
    assert score.parts[1].dynamics_db["value"][0] == -13.5
    assert score.pauses["quarter"].tolist() == [16]


def test_durations_carry_on_past_a_tempo_mark_and_voices_run_together(read):
    score = read(r"{ c'8 \tempo 2 = 60 d' << { e'4. f'8 } \\ { c'2 } >> g'4-> }")
    assert rows(score) == [
        (0, 0.5, 60), (0.5, 0.5, 62), (1, 1.5, 64), (1, 2, 60), (2.5, 0.5, 65), (3, 1, 67)
    ]  # fmt: skip
    assert marked(score, Mark.ACCENT)[-1]


def test_scores_follow_one_another_and_lyrics_make_a_singer(read):
    score = read(r"\score { { c'1 d' } \addlyrics { la la } } \score { { e'1 } }")
    assert (score.instruments, score.notes["onset_quarter"].tolist()) == (("voice",), [0, 4, 8])
    assert score.pauses["quarter"].tolist() == [8]


def test_includes_are_read_from_the_scores_folder_only(tmp_path):
    home = tmp_path / "home"
    (home / "parts").mkdir(parents=True)
    (tmp_path / "outside.ily").write_text("tune = { g' }")
    path = home / "score.ly"
    path.write_text(
        '\\include "parts/tune.ily"\n\\include "../outside.ily"\n'
        f'\\include "{tmp_path.as_posix()}/outside.ily"\n% \\include "score.ly"\n{{ \\tune }}'
    )
    for name, pitch in (("c'", 60), ("d'", 62)):  # the cache must notice the edit
        (home / "parts" / "tune.ily").write_text(f"tune = {{ {name} }}")
        score = read_score(path)
        assert score.notes["pitch"].tolist() == [pitch]
    assert "not in the score's folder are not read (../outside.ily; " in score.notices[0]


def test_what_is_not_followed_is_reported(read):
    score = read(r"f = #(define-music-function (m) (ly:music?) m) { \clef alto \odd c' fs' }")
    assert score.notices == (
        "unknown note names are left out (fs)",
        r"LilyPond commands that are not followed (\odd)",
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\relative { c d", "line 1 never closes"),
        (r'\include "bad.ly"', "included files"),
        (r"{ c'4 \repeat unfold 999999999 { c } }", "too large"),
        (r"{ c'4 \repeat volta 999999999 { c } }", "too large"),
        (r"{ c'4 R1*999999999 }", "too large"),
        ("a = { c }" + r" a = { \a \a }" * 40 + r" \score { \a }", "too large"),
        (r"\score " + "{ " * 5000 + "} " * 5000, "nested too deeply"),
    ],
    ids=range(7),
)
def test_refusals(read, monkeypatch, text, cause):
    monkeypatch.setattr(limits, "LILYPOND_STEPS", 1000)
    monkeypatch.setattr(limits, "BARS", 1000)
    with pytest.raises(PhraseError, match=cause):
        read(text, "bad.ly")


def test_the_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "ly.document", None)
    monkeypatch.delitem(sys.modules, "phrase._read.lilypond.reader", raising=False)
    with pytest.raises(PhraseError, match=r'pip install "phrase-sequencer\[lilypond\]"'):
        read(r"\relative { a b a b }")


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(0, 999), st.integers(0, 999)), min_size=1, max_size=4))
def test_shuffled_words_give_a_score_or_an_error(read, swaps):
    words = SONG.split()
    for place, other in swaps:
        words[place % len(words)] = words[other % len(words)]
    with suppress(PhraseError):
        assert read(" ".join(words)).notes["duration_quarter"].min() > 0
