"""What a musician decides from the page: roles, periods, words, and where time is taken."""

import numpy as np
import pytest
import score_files as sf
from hypothesis import given, settings
from hypothesis import strategies as st
from score_files import dynamic, note, notes, words

import phrase
from phrase._values.performance import PLAYING_RANGES

QUARTET = ["Violin 1", "Violin 2", "Viola", "Cello"]
TUNE = notes("E5 F5 G5 A5")
FIGURE = notes("C4 G4 E4 G4 C4 G4 E4 G4", 0.5)


@pytest.fixture(scope="module")
def performed(tmp_path_factory):
    path = tmp_path_factory.mktemp("deciding") / "score.musicxml"

    def perform(*parts, names, heading="", **options):
        text = sf.musicxml(*parts, names=names).replace("<part-list>", heading + "<part-list>")
        path.write_text(text, "utf-8")
        return phrase.perform(path, **options)

    return perform


def by(composer):
    return f'<identification><creator type="composer">{composer}</creator></identification>'


def roles_in(performance, bar):
    return {n.part: n.role for n in performance.notes() if n.bar == bar}


def only(rule):
    return {"style": "exact", "rules": {rule: 1}}


def test_each_part_of_a_quartet_has_its_role_until_all_play_as_one(performed):
    bars = (TUNE, note("G4", 4), FIGURE, notes("C3 G2", 2))
    chords = [dynamic("ff") + notes(f"{p} {p} {p} {p}") for p in ("C6", "E5", "G4", "C3")]
    parts = ([bar, bar, chord, chord] for bar, chord in zip(bars, chords, strict=True))
    performance = performed(*parts, names=QUARTET)
    assert list(map(roles_in(performance, 2).get, QUARTET)) == ["melody", "inner", "figure", "bass"]
    assert set(roles_in(performance, 4).values()) == {"tutti"}


def test_a_tune_under_held_notes_is_found_and_played_over_them(performed):
    parts = ([note("G4", 4)] * 4, [note("E4", 4)] * 4, [notes("G3 A3 B3 C4")] * 4)
    sounding = performed(*parts, names=["Violin", "Viola", "Cello"]).notes()
    tune, others = ([n for n in sounding if (n.part == "Cello") == own] for own in (True, False))
    assert {n.role for n in tune} == {"melody"}
    assert np.mean([n.level_db for n in tune]) > np.mean([n.level_db for n in others]) + 3


def test_the_exact_style_decides_nothing_but_obeys_a_written_vibrato(performed):
    line = [words("dolce marcato") + TUNE, words("non vib.") + TUNE, words("molto vibrato") + TUNE]
    sounding = performed([*line, words("ord.") + TUNE], names=["Violin"], style="exact").notes()
    assert {(n.role, n.lift, n.bite, n.bloom_db, n.taper_db) for n in sounding} == {
        ("", 0, 0, 0, 0)
    }
    assert [n.vibrato for n in sounding[::4]] == [0, -1, 1, 0]
    assert [n.offset_s for n in sounding] == pytest.approx(0.5 * np.arange(1, 17))


@pytest.mark.parametrize("style", [None, "baroque"])
def test_a_midi_file_keeps_its_lengths(tmp_path, style):
    events = [e for at in range(32) for e in sf.key(67 + at % 2 * 5, at / 2, at / 2 + 0.5)]
    (path := tmp_path / "line.mid").write_bytes(sf.midi(events))
    assert not any(n.lift for n in phrase.perform(path, instruments="violin", style=style).notes())


@pytest.mark.parametrize(
    ("heading", "period"),
    [
        (by("Georg Friedrich Händel"), "baroque"),
        (by("Bach, Johann Sebastian"), "baroque"),
        (by("C. P. E. Bach"), "classical"),
        (by("DVOŘÁK"), "romantic"),
        (by("Anna Bon (1738\N{EN DASH}1769)"), "classical"),
        ("<movement-title>Sonata, RV 14</movement-title>", "baroque"),
        (by("Burt Bacharach"), None),
        (by("A. Student (1990-2020)"), None),
        ("", None),
    ],
)
def test_the_period_is_inferred_where_there_are_grounds_and_is_told(performed, heading, period):
    notices = performed([TUNE], names=["Violin"], heading=heading).notices
    assert [f"played as {period} music" in notice for notice in notices] == [True] * bool(period)


def test_a_styles_period_outranks_the_scores(performed, tmp_path):
    (style := tmp_path / "own.toml").write_text(
        'version = 1\nextends = "default"\nperiod = "baroque"'
    )
    chosen = performed([FIGURE] * 2, names=["Violin"], heading=by("Brahms"), style=style)
    assert not chosen.notices
    assert chosen.notes() == performed([FIGURE] * 2, names=["Violin"], heading=by("Bach")).notes()
    style.write_text('version = 1\nperiod = "gothic"')
    with pytest.raises(phrase.PhraseError, match="period"):
        performed([FIGURE], names=["Violin"], style=style)


def test_a_word_holds_until_the_next_passage(performed):
    line = [TUNE, words("marc.") + TUNE, TUNE, dynamic("mf") + TUNE, words("non marcato") + TUNE]
    sounding = performed(line, names=["Oboe"], **only("expression")).notes()
    assert [n.bite > 0 for n in sounding[::4]] == [False, True, True, False, False]


def bar_lengths_s(performance):
    starts = {n.bar: n.onset_s for n in reversed(performance.notes())}
    return np.diff([starts[bar] for bar in sorted(starts)])


@pytest.mark.parametrize(
    ("rule", "bars", "longer"),
    [
        ("fermata-ritardando", [TUNE] * 6 + [note("C5", 4, notations="<fermata/>"), TUNE], 5),
        ("general-pause", [TUNE] * 3 + [notes("C5 r", 2)] + [TUNE] * 4, 3),
        ("subito-piano", [dynamic("ff") + TUNE, TUNE, dynamic("pp") + TUNE] + [TUNE] * 5, 1),
        (
            "section-ritardando",
            [TUNE] * 5 + [TUNE + sf.FINAL.replace("heavy", "light")] + [TUNE] * 6,
            5,
        ),
        ("closing", [TUNE] * 7 + [note("C5", 4)], 6),
    ],
)
def test_a_conductor_takes_time_at_one_place_and_then_goes_on(performed, rule, bars, longer):
    plain, taken = (
        bar_lengths_s(performed(bars, bars, names=QUARTET[:2], **options))
        for options in ({"style": "exact"}, only(rule))
    )
    added_s = taken - plain
    assert added_s.argmax() == longer
    assert added_s[longer] > 0.15
    assert np.abs(np.append(added_s[0], added_s[longer + 1 :])).max() < 1e-3


def test_a_pianist_pedals_a_slow_chord_but_not_a_quick_stride_or_baroque_music(performed):
    def pedalled(bar, **options):
        sounding = performed([bar] * 4, names=["Piano"], **options)._played.notes
        return np.mean(sounding["damped_s"] > sounding["offset_s"] + 0.2)

    stride = notes("C3 E4 +G4 +C5 G3 E4 +G4 +C5", 0.5) * 2
    assert pedalled(stride, tempo=50) > 0.4
    assert pedalled(stride, tempo=110) == 0
    assert pedalled(stride, tempo=50, heading=by("Rameau")) == 0


MARKS = ["", "<fermata/>", "<articulations><staccato/></articulations>", '<slur type="start"/>']
MARKS += ['<slur type="stop"/>', "<articulations><accent/></articulations>"]
SIGNS = [
    "",
    "",
    dynamic("ff"),
    dynamic("pp"),
    words("leggiero"),
    words("pesante"),
    sf.wedge("crescendo"),
]
beats = st.tuples(
    st.sampled_from(SIGNS),
    st.sampled_from(["r", "G4", "A4", "D5", "G4 +B4 +E5"]),
    st.sampled_from([1, 2, 4]),
    st.sampled_from(MARKS),
)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.lists(beats, min_size=8, max_size=8), min_size=1, max_size=3))
def test_any_music_is_decided_within_the_limits_and_keeps_every_note(performed, parts):
    def bars(part):
        text = [sign + notes(p, 1 / count, notations=mark) * count for sign, p, count, mark in part]
        return ["".join(text[:4]), "".join(text[4:]), note("G4", 4)]

    names = ["Violin", "Flute", "Violins"][: len(parts)]
    played, exact = (
        performed(*map(bars, parts), names=names, style=style).notes()
        for style in ("default", "exact")
    )
    assert sorted((n.part, n.onset_quarter, n.pitch) for n in played) == sorted(
        (n.part, n.onset_quarter, n.pitch) for n in exact
    )
    for each in played:
        assert each.role
        assert each.offset_s > each.onset_s >= 0
        assert np.isfinite(each.level_db)
        assert all(
            low <= getattr(each, name) <= high for name, (low, high) in PLAYING_RANGES.items()
        )


@pytest.mark.parametrize(("composer", "opening_db"), [("Vivaldi", 4.5), ("Elgar", 0)])
def test_an_unmarked_opening_before_a_piano_is_forte_in_early_music(
    performed, composer, opening_db
):
    bars = [TUNE, dynamic("p") + TUNE]
    played = performed(bars, names=["Violin"], heading=by(composer), **only("opening-forte"))
    assert [n.level_db for n in played.notes()[::4]] == [opening_db, -9]
