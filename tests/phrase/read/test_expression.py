import numpy as np
import pytest
from score_files import close, direction, dynamic, marked, musicxml, note, notes, wedge, words

from phrase._values.score import DYNAMIC_DB, Mark

N = note("C4", 4)
P, MP, F = (DYNAMIC_DB[name] for name in ("p", "mp", "f"))


def after(nodes, *quarters):
    """A curve just after each place."""
    values = np.interp(np.add(quarters, 1e-9), nodes["quarter"], nodes["value"])
    return pytest.approx(values.tolist(), abs=1e-3)


def levels(score, *quarters):
    return after(score.parts[0].dynamics_db, *quarters)


def test_a_hairpin_runs_to_the_next_dynamic(solo):
    score = solo(dynamic("p") + N, wedge("crescendo") + N + wedge("stop"), dynamic("f") + N)
    assert levels(score, 0, 4, 6, 8) == [P, P, (P + F) / 2, F]


def test_hairpins_with_no_goal_move_one_step_and_back(solo):
    up, down = (wedge(kind) + N + wedge("stop") for kind in ("crescendo", "diminuendo"))
    assert levels(solo(dynamic("p") + up, down, N), 0, 4, 8) == [P, MP, P]


def test_a_row_of_diminuendos_does_not_fade_away(solo):
    score = solo(*[wedge("diminuendo") + N + wedge("stop")] * 10)
    assert levels(score, 40) == [P]


def test_a_crescendo_into_piano_rises_and_then_drops(solo):
    score = solo(dynamic("p") + words("cresc.") + N, N, dynamic("p") + N)
    assert levels(score, 0, 8 - 1e-6, 8) == [P, MP, P]


def test_stresses_mark_one_note(solo):
    score = solo(
        dynamic("f") + note("C4") + dynamic("sfz") + note("D4") + dynamic("fp") + notes("E4 F4")
    )
    assert marked(score, Mark.SFORZANDO) == [False, True, False, False]
    assert marked(score, Mark.FORTEPIANO) == [False, False, True, False]
    assert levels(score, 1, 2) == [F, P]


def test_a_repeat_returns_to_the_first_dynamic_and_tempo(solo):
    score = solo(N, dynamic("f") + words("rit.") + N + close())
    assert levels(score, 4, 8, 12) == [F, 0, F]
    assert after(score.tempo_qpm, 4, 6, 8) == [120, 105, 120]


def test_pedal_changes_make_spans(solo):
    start, change, stop = (direction(f'<pedal type="{t}"/>') for t in ("start", "change", "stop"))
    score = solo(start + N, change + N + stop, N)
    assert score.parts[0].pedal.tolist() == [(0, 4), (4, 8)]


@pytest.mark.parametrize(
    ("mark", "qpm"),
    [
        ("", 120),
        (words("Andante con moto"), 80),
        (words("Sehr langsam"), 42),
        (words("Modéré"), 100),
        (words("Allegro") + '<sound tempo="101"/>', 101),
        (words("♩. = 60"), 90),
        (words("grave"), 120),
        (
            direction(
                "<metronome><beat-unit>half</beat-unit><beat-unit-dot/>"
                "<per-minute>c. 50</per-minute></metronome>"
            ),
            150,
        ),
        ('<sound tempo="0"/>', 120),
    ],
)
def test_the_opening_tempo(solo, mark, qpm):
    assert solo(mark + N).tempo_qpm.tolist() == [(0, qpm)]


def test_a_word_in_every_part_counts_once(read):
    part = [words("Moderato") + N, words("rit.") + N, words("a tempo") + N, words("Più mosso") + N]
    tempo = read(musicxml(part, part, part)).tempo_qpm
    assert after(tempo, 4, 8 - 1e-6, 8, 12) == [100, 75, 100, 115]


def test_tempo_primo_returns_to_the_first_tempo(solo):
    score = solo(words("Adagio") + N, words("Presto") + N, words("Tempo I") + N)
    assert after(score.tempo_qpm, 0, 4, 8) == [60, 172, 60]


def test_fermatas_in_several_parts_are_one_hold(read):
    held = {"notations": "<fermata/>"}
    score = read(musicxml([note("C5", 4, **held), N], [note("C3", 2) + note("r", 2, **held), N]))
    assert score.pauses.tolist() == [(4, 1, False)]


def test_a_caesura_is_a_silence(solo):
    score = solo(note("C4", 4, notations="<articulations><caesura/></articulations>"), N)
    assert score.pauses.tolist() == [(4, 0.5, True)]
