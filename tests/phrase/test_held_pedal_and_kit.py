"""The pedal on instruments without dampers, and drum keys that the kit lacks."""

import mido
import pytest
from hearing import level_db, partial_db, span
from playing import render
from score_files import control, direction, key, midi, musicxml, notes

import phrase


@pytest.mark.parametrize("program", [19, 48, 73, 89], ids=["organ", "strings", "flute", "pad"])
def test_the_pedal_holds_every_released_key_until_it_rises(program):
    keys = [(0, mido.Message("program_change", program=program))]
    keys += key(64, 0, 0.55) + key(69, 0.5, 1) + key(74, 1, 1.5) + key(60, 10, 10.5)
    dry, held = (
        render(midi(keys + pedal)) for pedal in ([], control(0, 64, 127) + control(5, 64, 0))
    )
    for pitch in (64, 69, 74):
        assert partial_db(span(held, 2, 2.4), pitch) > partial_db(span(dry, 2, 2.4), pitch) + 30
    assert level_db(span(held, 4.2, 4.7)) < level_db(span(held, 2, 2.4)) - 30


def test_a_key_struck_again_under_the_pedal_does_not_pile_up():
    keys = [event for at in range(12) for event in key(60, at, at + 0.5)]
    audio = render(midi(control(0, 64, 127) + keys + control(12, 64, 0)), instruments="organ")
    assert level_db(span(audio, 5, 6)) == pytest.approx(level_db(span(audio, 0, 1)), abs=2)


def test_a_written_pedal_holds_a_synthesiser_and_not_an_organ():
    bar = direction('<pedal type="start"/>') + notes("C4 r r r") + direction('<pedal type="stop"/>')
    pad, organ = (render(musicxml([bar + notes("C4")], names=[n])) for n in ("Synth pad", "Organ"))
    assert level_db(span(pad, 1.5, 1.9)) > level_db(span(pad, 0.2, 0.5)) - 6
    assert level_db(span(organ, 1.5, 1.9)) < level_db(span(organ, 0.2, 0.5)) - 40


def drums(*keys):
    return midi(
        [e for at, each in enumerate(keys) for e in key(each, 2 * at, 2 * at + 1, channel=9)]
    )


def test_keys_outside_the_kit_are_silent_and_reported(tmp_path):
    (tmp_path / "kit.mid").write_bytes(drums(37, 92, 12, 37))
    result = phrase.render(tmp_path / "kit.mid", style="exact", room="none")
    assert level_db(span(result.audio(), 1, 2.9)) < level_db(span(result.audio(), 0, 0.2)) - 50
    assert len(result.notices) == 1 and "no drum for 12, 92" in result.notices[0]


def test_a_file_of_only_such_keys_is_refused():
    with pytest.raises(phrase.PhraseError, match=r"no notes to play.*no drum for 100"):
        render(drums(100))
