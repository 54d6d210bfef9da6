"""From the written score to the notes, curves and bars that are played."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from phrase._casting.catalogue import DEFAULT_INSTRUMENT, UNKNOWN_INSTRUMENT
from phrase._casting.identify import identify
from phrase._casting.weighing import is_guess
from phrase._read import limits
from phrase._read.columns import SILENT_DB, Curve, NoteRow, note_columns, part_names
from phrase._read.notation import marks
from phrase._read.notation.accompaniment import chord_parts
from phrase._read.notation.addressing import strands_of
from phrase._read.notation.bars import shared_bars
from phrase._read.notation.bends import bend_notes, mark_hammered, note_curves, time_bends
from phrase._read.notation.dynamics import (
    dry_spans,
    dynamics_of,
    fader_db,
    hold_sostenuto,
    pedal_spans,
)
from phrase._read.notation.expression import moods_of, words_of
from phrase._read.notation.form import playing_order
from phrase._read.notation.graces import place_graces, roll_arpeggios
from phrase._read.notation.instrument_changes import change_instruments
from phrase._read.notation.labels import full_label
from phrase._read.notation.ornaments import write_out
from phrase._read.notation.passages import mark_passages
from phrase._read.notation.passes import mark_times
from phrase._read.notation.splitting import split_at_repeats
from phrase._read.notation.swing import Swing
from phrase._read.notation.tablature import without_doubled_tablature
from phrase._read.notation.tempo import pauses, tempo_curve
from phrase._read.notation.ties import join_ties
from phrase._read.notation.timeline import Timeline, snapped
from phrase._read.notation.unfollowed import unfollowed_notice
from phrase._read.notation.written import (
    ROUNDING_QUARTERS,
    Direction,
    Note,
    Sign,
    WrittenPart,
    WrittenScore,
)
from phrase._read.problems import Unreadable
from phrase._read.sheets import sheet_of
from phrase._values.score import NODE, Mark, Part, Score
from phrase._values.sheet import Lyric

_ROLLED = ("timpani", "drums")


def score_of(written: WrittenScore, *, repeats: bool = True, chords: bool | None = None) -> Score:
    notices = written.notices
    limits.check(len(written.parts), limits.PARTS, "parts")
    parts = without_doubled_tablature(written.parts)
    strands = [strands_of(part) for part in parts]
    split_at_repeats([*parts, *(strand.part for strand in chain(*strands))])
    bars = shared_bars(parts)
    parts = [*parts, *chord_parts(parts, bars, notices, wanted=chords)]
    strands += [[]] * (len(parts) - len(strands))
    if not any(measure.notes for part in parts for measure in part.measures):
        raise Unreadable("the score has no notes")
    for part in parts:
        mark_times(part.measures)
    order, whole_order = playing_order(bars, written, repeats=repeats), []
    if not repeats and any(note.times for p in parts for m in p.measures for note in m.notes):
        whole_order = playing_order(bars, written, repeats=True)
    limits.check_size(len(parts), len(order))
    if not order:
        raise Unreadable("the score has no notes")
    timeline = Timeline(bars, order, whole_order)
    signed = [*parts, *(strand.part for strand in chain(*strands))]
    limits.check(sum(timeline.direction_count(p.measures) for p in signed), limits.NOTES, "signs")
    limits.check(sum(timeline.note_count(part.measures) for part in parts), limits.NOTES, "notes")
    directions = [timeline.directions(part.measures) for part in parts]
    tempo_qpm, tempo_guess = tempo_curve(chain(*directions), timeline, written.unmarked_qpm)
    swing = Swing(chain(*directions), timeline)
    openings: list[tuple[float, float] | None] = []
    labels = [full_label(part) for part in parts]
    asked = [
        name or (UNKNOWN_INSTRUMENT if label.name else DEFAULT_INSTRUMENT)
        for name, label in zip(identify(labels), labels, strict=True)
    ]
    names = part_names([label.name for label in labels], asked)
    for name, label, instrument in zip(names, labels, asked, strict=True):
        if is_guess(label) and instrument != UNKNOWN_INSTRUMENT:
            notices.add(f"an unknown abbreviation is taken for {instrument}", name)

    fermatas = [(q, q + value) for q, sign, value in chain(*directions) if sign == Sign.FERMATA]
    fermata, played = Mark.FERMATA.value, []
    lyrics: list[Lyric] = []
    at_concert_pitch = not any(label.transposition % 12 for label in labels)
    for index, part in enumerate(parts):
        change_instruments(part, asked[index], at_concert_pitch=at_concert_pitch)
        notes = _unfolded(part, timeline)
        swing.apply(notes)
        openings.append(min(((n.onset, n.end) for n in notes if not n.grace), default=None))
        fermatas += [(n.onset, n.end) for n in notes if n.marks & fermata and not n.grace]
        played.append(_played(notes, timeline, tempo_qpm, rolls=asked[index] in _ROLLED))
        lyrics += _lyrics(notes, index)
        hold_sostenuto(played[-1], directions[index], timeline)
        limits.check(sum(map(len, played)), limits.NOTES, "notes")
        for trouble, bar in (*part.troubles, *_unplayed_mixing(directions[index], timeline)):
            notices.add(trouble, names[index], bar)
    if unfollowed := unfollowed_notice(parts, names):
        notices.add(unfollowed)
    caesuras = [d.quarter for d in chain(*directions) if d.sign == Sign.CAESURA]
    dynamics = dynamics_of(directions, strands, openings, timeline)
    moods = moods_of(chain(*directions), timeline)
    instruments: dict[str, int] = {}
    rows: list[NoteRow] = [
        (
            index,
            note.voice,
            instruments.setdefault(note.instrument or asked[index], len(instruments)),
            note.bar,
            snapped(note.onset),
            note.duration,
            note.pitch,
            _own_db(note, dynamics[index].of(note.voice)),
            note.marks,
        )
        for index, notes in enumerate(played)
        for note in notes
    ]
    bar_columns = timeline.bar_columns()
    markers = chain(*(timeline.markers(part.measures) for part in parts))
    return Score(
        name="",
        parts=tuple(
            Part(
                name,
                levels.usual.nodes(),
                fader_db(own),
                np.zeros(0, NODE),
                pedal_spans(own, timeline),
                pan=next((d.value for d in own if d.sign == Sign.PAN), None),
                label=label.text,
                note_curves=note_curves(notes),
                dry=dry_spans(own, timeline),
                words=words_of(own, notes, moods, timeline),
                voice_dynamics_db=levels.voice_nodes(),
            )
            for name, label, own, levels, notes in zip(
                names, labels, directions, dynamics, played, strict=True
            )
        ),
        instruments=tuple(instruments),
        notes=note_columns(rows),
        bars=bar_columns,
        tempo_qpm=tempo_qpm.nodes(),
        pauses=pauses(fermatas, caesuras, tempo_qpm, timeline),
        notices=notices.lines(),
        title=written.title,
        composer=written.composer,
        tempo_guess=tempo_guess.nodes(),
        sheet=sheet_of(
            written.title, written.composer, bar_columns, timeline.keys(), markers, lyrics
        ),
    )


def _lyrics(notes: list[Note], part: int) -> list[Lyric]:
    """One syllable at a time: where several voices of a part have one, the first voice's."""
    sung: dict[float, str] = {}
    for note in sorted((note for note in notes if note.lyric), key=lambda note: note.voice):
        sung.setdefault(snapped(note.onset), note.lyric)
    return [Lyric(quarter, text, part) for quarter, text in sung.items()]


def _own_db(note: Note, dynamics: Curve) -> float:
    return note.level_db if note.velocity_db is None else note.velocity_db - dynamics.at(note.onset)


def _unplayed_mixing(directions: list[Direction], timeline: Timeline) -> Iterator[tuple[str, int]]:
    pans = [d for d in directions if d.sign == Sign.PAN]
    for quarter, sign, value in directions:
        if sign == Sign.VOLUME and value <= SILENT_DB:
            yield "the file turns a part's volume to nothing", timeline.bar_at(quarter).number
        elif sign == Sign.PAN and value != pans[0].value:
            yield "a change of pan is not played", timeline.bar_at(quarter).number


def _unfolded(part: WrittenPart, timeline: Timeline) -> list[Note]:
    marks.mark_slurs(part.measures)
    marks.mark_techniques(part.measures)
    mark_passages(part.measures)
    marks.mark_vowels(part.measures)
    marks.mark_stresses(part.measures)
    return timeline.notes(part.measures)


def _played(notes: list[Note], timeline: Timeline, tempo_qpm: Curve, *, rolls: bool) -> list[Note]:
    place_graces(notes, tempo_qpm)
    time_bends(notes, tempo_qpm)
    notes = join_ties(notes, timeline.jumps)
    mark_hammered(notes)
    notes = write_out(notes, tempo_qpm, rolls=rolls)
    bend_notes(notes)
    marks.end_slurs_at_rests(notes)
    roll_arpeggios(notes, tempo_qpm)
    for note in notes:
        if note.attack or note.release:
            onset, end = max(note.onset + note.attack, 0.0), note.end + note.release
            note.onset, note.duration = onset, max(end - onset, ROUNDING_QUARTERS)
    return notes
