"""Bends, slides, scoops, falls and MPE, measured in rendered audio."""

import mido
import numpy as np
import pytest
from hearing import RATE, centroid_hz, clicks, hertz, level_db, partial_db, span, spectrum
from own_corpus import corpus_of
from playing import render
from scipy import signal
from score_files import control, grace, key, midi, musicxml, note

import phrase

EXACT = {"style": "exact", "room": "none"}


def heard(audio, at_s, near, width_s=0.08, reach=3.0):
    """The pitch of the strongest partial within `reach` semitones of `near`."""
    hz, power = spectrum(span(audio, at_s - width_s / 2, at_s + width_s / 2))
    power[(hz < hertz(near - reach)) | (hz > hertz(near + reach))] = 0
    return 69 + 12 * np.log2(hz[power.argmax()] / 440)


def inside(audio, start_s, end_s):
    """A span with soft edges, which would otherwise count as clicks."""
    cut = span(audio, start_s, end_s)
    return cut * signal.windows.tukey(len(cut), 0.05)


def wheel(quarter, share, channel=0):
    return [(quarter, mido.Message("pitchwheel", pitch=round(8191 * share), channel=channel))]


def glide(start, end, share, channel=0):
    steps = np.linspace(0, 1, 21)
    return [e for x in steps for e in wheel(start + x * (end - start), x * share, channel)]


def bend(semitones, kind="", attributes=""):
    return f"<bend {attributes}><bend-alter>{semitones}</bend-alter>{kind}</bend>"


def technical(*signs):
    return f"<technical>{''.join(signs)}</technical>"


def guitar(*notes, name="Electric Guitar"):
    return musicxml(["".join(notes)], names=[name])


@pytest.mark.parametrize("instrument", ["electric-guitar", "piano", "vibraphone", "plucked-string"])
@pytest.mark.parametrize("share", [1, -0.5])
def test_a_struck_note_follows_the_wheel_smoothly(instrument, share):
    audio = render(midi(key(69, 0, 3) + glide(0.5, 1.5, share)), instruments=instrument)
    plain = render(midi(key(69, 0, 3)), instruments=instrument)
    for at_s, gone in ((0.15, 0), (0.5, 0.5), (1.1, 1)):
        moved = heard(audio, at_s, 69) - heard(plain, at_s, 69)
        assert moved == pytest.approx(2 * share * gone, abs=0.12)
    assert clicks(inside(audio, 0.1, 1.4)) == 0
    assert level_db(span(audio, 0.3, 1.4)) == pytest.approx(level_db(span(plain, 0.3, 1.4)), abs=1)


@pytest.mark.parametrize("backend", ["sample", "resonance"])
def test_a_users_plucked_note_bends_and_is_hammered_on_either_back_end(tmp_path, backend):
    time = np.arange(3 * RATE) / RATE
    pluck = sum(np.sin(2 * np.pi * 440 * n * time) * np.exp(-n * time) / n for n in range(1, 7))
    db, *_ = corpus_of(tmp_path, "guitar", {"A4": np.pad(0.3 * pluck, (RATE // 10, 0))})
    options = {"corpora": db, "backend": backend, "instruments": "guitar"}
    audio = render(midi(key(69, 0, 4) + glide(0.5, 1, 1) + wheel(2, -1)), **options)
    pitches = [heard(audio, at_s, 69) for at_s in (0.15, 0.75, 1.5)]
    assert pitches == pytest.approx([69, 71, 67], abs=0.05)
    assert clicks(inside(audio, 0.1, 1.9)) == 0
    sign = technical('<hammer-on type="stop"/>')
    plain, soft = (
        render(guitar(note("A4"), note("B4", notations=n)), **options) for n in ("", sign)
    )
    assert level_db(span(soft, 0.55, 0.9)) < level_db(span(plain, 0.55, 0.9)) - 2


@pytest.mark.parametrize(
    ("signs", "pitches"),
    [
        (bend(2), [69, 71, 71]),
        (bend(0.5), [69, 69.5, 69.5]),
        (bend(2) + bend(-2, "<release/>"), [69, 71, 69]),
        (bend(2) + bend(0, "<release/>"), [69, 71, 69]),
        (bend(2) + bend(-1, '<release offset="48"/>'), [69, 70, 70]),
        (bend(2, "<pre-bend/>"), [71, 71, 71]),
        (bend(2, "<pre-bend/>") + bend(-2, "<release/>"), [71, 69, 69]),
        (bend(-2, "<pre-bend/>") + bend(-2, "<release/>"), [69, 67, 67]),
        (bend(-1, "<release/>"), [70, 69, 69]),
        (bend(-2, "<with-bar/>"), [69, 67, 67]),
        (bend(2, attributes='first-beat="50" last-beat="70"'), [69, 69, 71]),
    ],
)
def test_written_bends(signs, pitches):
    audio = render(guitar(note("A4", 4, notations=technical(signs))))
    assert [heard(audio, at_s, 69) for at_s in (0.06, 0.85, 1.7)] == pytest.approx(
        pitches, abs=0.15
    )


def test_a_bend_is_kept_through_a_tie_and_released_on_a_later_head():
    up, back = technical(bend(2)), technical(bend(-2, "<release/>"))
    audio = render(guitar(note("A4~", notations=up), note("~A4~"), note("~A4", 2, notations=back)))
    assert [heard(audio, at_s, 69) for at_s in (0.9, 1.7)] == pytest.approx([71, 69], abs=0.15)


DOUBLE_STOP = guitar(note("D4", 4), note("+A4", 4, notations=technical(bend(2))))


def test_one_string_of_a_chord_bends_and_a_plan_and_a_midi_file_keep_that(tmp_path):
    score = tmp_path / "score.musicxml"
    score.write_text(DOUBLE_STOP)
    phrase.plan(score, tmp_path / "plan.json", style="exact")
    phrase.perform(score, tmp_path / "played.mid", style="exact")
    direct = phrase.render(score, **EXACT).audio()
    assert np.array_equal(phrase.render(tmp_path / "plan.json", room="none").audio(), direct)
    for audio in (direct, phrase.render(tmp_path / "played.mid", **EXACT).audio()):
        pitches = [heard(audio, 1, near, reach=2) for near in (62, 70)]
        assert pitches == pytest.approx([62, 71], abs=0.15)


def test_a_plan_keeps_hammer_ons_slides_and_falls(tmp_path):
    signs = (
        technical('<hammer-on type="start"/>'),
        '<slide type="start"/>',
        "<articulations><scoop/><falloff/></articulations>",
    )
    bar = "".join(note(p, notations=s) for p, s in zip(("E4", "G4", "C5"), signs, strict=True))
    score, plan = tmp_path / "score.musicxml", tmp_path / "plan.json"
    score.write_text(musicxml([bar], [bar], names=["Guitar", "Trombone"]))
    phrase.plan(score, plan)
    assert np.array_equal(*(phrase.render(path, room="none").audio() for path in (score, plan)))


@pytest.mark.parametrize("name", ["Electric Guitar", "Trumpet"])
@pytest.mark.parametrize("style", ["exact", "default"])
@pytest.mark.parametrize(
    ("sign", "at_s", "way"),
    [("scoop", 0.03, -1), ("plop", 0.03, 1), ("doit", 0.92, 1), ("falloff", 0.92, -1)],
)
def test_scoops_plops_doits_and_falls(tmp_path, name, style, sign, at_s, way):
    signed = note("A4", 2, notations=f"<articulations><{sign}/></articulations>")
    path = tmp_path / "score.musicxml"
    path.write_text(guitar('<sound tempo="120"/>', signed, note("r"), note("C4"), name=name))
    result = phrase.render(path, style=style, room="none")
    assert heard(result.audio(), 0.4, 69) == pytest.approx(69, abs=0.3)
    assert way * (heard(result.audio(), at_s, 69, 0.05, reach=6) - 69) > 0.7
    assert not any("scoops" in notice for notice in result.notices)


def test_a_piano_plays_a_fall_as_a_plain_note_and_says_so(tmp_path):
    fall = note("A4", 2, notations="<articulations><falloff/></articulations>")
    (tmp_path / "score.musicxml").write_text(guitar(fall, name="Piano"))
    result = phrase.render(tmp_path / "score.musicxml", **EXACT)
    assert heard(result.audio(), 0.92, 69, reach=8) == pytest.approx(69, abs=0.15)
    assert len(result.notices) == 1 and "Piano from bar 1" in result.notices[0]


def test_a_slide_on_a_guitar_is_one_pluck_that_glides():
    audio = render(guitar(note("E4", 2, notations='<slide type="start"/>'), note("A4", 2)))
    pitches = [heard(audio, at_s, 66.5, 0.05, 4) for at_s in np.arange(0.4, 1, 0.05)]
    assert (pitches[0], pitches[-1]) == pytest.approx((64, 69), abs=0.25)
    assert np.diff(pitches).min() > -0.05
    assert level_db(span(audio, 0.75, 0.95)) < level_db(span(audio, 0.3, 0.5))


def test_a_slide_from_a_tied_head_is_not_plucked_again():
    audio = render(guitar(note("E4~"), note("~E4", notations='<slide type="start"/>'), note("A4")))
    assert level_db(span(audio, 0.5, 0.6)) < level_db(span(audio, 0.4, 0.5))
    assert heard(audio, 0.95, 67, 0.05) == pytest.approx(69, abs=0.3)


def test_every_stroke_of_a_tremolo_follows_the_bend():
    signs = technical(bend(2)) + '<ornaments><tremolo type="single">1</tremolo></ornaments>'
    audio = render(guitar(note("A4", 4, notations=signs)))
    pitches = [heard(audio, at_s, 69) for at_s in (0.06, 0.65, 1.9)]
    assert pitches == pytest.approx([69, 71, 71], abs=0.15)


def test_a_grace_note_slides_into_its_note():
    slid = grace("G4", slash=False).replace("<notations>", '<notations><slide type="start"/>')
    audio = render(guitar(slid, note("A4", 2)))
    assert heard(audio, 0.19, 68, 0.04) == pytest.approx(68, abs=0.5)


@pytest.mark.parametrize(
    ("sign", "second", "pitch"), [("hammer-on", "B4", 71), ("pull-off", "G4", 67)]
)
def test_a_hammered_note_has_no_pluck_and_takes_over_the_string(sign, second, pitch):
    start, stop = (technical(f'<{sign} type="{kind}"/>') for kind in ("start", "stop"))
    plucked, hammered = (
        render(guitar(note("A4", notations=a), note(second, notations=b), name="Guitar"))
        for a, b in (("", ""), (start, stop))
    )
    assert level_db(span(hammered, 0.5, 0.6)) < level_db(span(plucked, 0.5, 0.6)) - 3
    assert centroid_hz(span(hammered, 0.49, 0.56)) < 0.9 * centroid_hz(span(plucked, 0.49, 0.56))
    assert heard(hammered, 0.6, 69) == pytest.approx(pitch, abs=0.15)
    old_db = [partial_db(span(audio, 0.54, 0.74), 69) for audio in (plucked, hammered)]
    assert old_db[1] < old_db[0] - 10


def parameter(channel, number, value):
    settings = ((101, 0), (100, number), (6, value))
    return [
        (0, mido.Message("control_change", channel=channel, control=c, value=v))
        for c, v in settings
    ]


@pytest.mark.parametrize(("manager", "members"), [(0, (1, 9)), (15, (14, 9))])
@pytest.mark.parametrize("semitones", [None, 12])
def test_mpe_is_one_part_whose_notes_bend_alone(tmp_path, manager, members, semitones):
    events = parameter(manager, 6, 15) + (parameter(members[0], 0, semitones) if semitones else [])
    events += [(0, mido.Message("program_change", channel=manager, program=27))]
    events += key(62, 0, 4, channel=members[0]) + key(68, 0, 4, channel=members[1])
    events += glide(0.5, 1, 2 / (semitones or 48), members[1]) + wheel(2.5, 0.5, manager)
    path = tmp_path / "mpe.mid"
    path.write_bytes(midi(events))
    result = phrase.render(path, **EXACT)
    for at_s, pitches in ((0.15, [62, 68]), (0.9, [62, 70]), (1.6, [63, 71])):
        found = [heard(result.audio(), at_s, near, reach=1.5) for near in pitches]
        assert found == pytest.approx(pitches, abs=0.15)
    assert len({each.part for each in phrase.perform(path).notes()}) == 1 and not result.notices


def test_mpe_pressure_swells_its_own_note_and_the_managers_pedal_holds_all():
    events = parameter(0, 6, 15) + control(0, 64, 127) + control(6, 64, 0)
    events += key(64, 0, 4, channel=1) + key(69, 0, 4, channel=2)
    for quarter, channel, value in ((0, 1, 64), (0, 2, 64), (2, 2, 0)):
        events.append((quarter, mido.Message("aftertouch", channel=channel, value=value)))
    audio = render(midi(events), instruments="synth-lead")
    before, after = span(audio, 0.3, 0.8), span(audio, 2.3, 2.8)
    assert partial_db(after, 64) == pytest.approx(partial_db(before, 64), abs=3)
    assert partial_db(after, 69) < partial_db(before, 69) - 5
