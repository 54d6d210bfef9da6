"""Where bands sit and the rooms that they get, measured in rendered audio."""

import mido
import numpy as np
import pytest
import soundfile
from hearing import RATE, level_db
from part_lists import band_score, part_lists
from playing import render
from score_files import key, midi

import phrase

ROCK = [
    ("Lead Vocal", "singer"),
    ("Backing Vocals", "singer"),
    ("Guitar 1", "distorted-guitar"),
    ("Guitar 2", "distorted-guitar"),
    ("Keys", "electric-piano"),
    ("Bass", "bass-guitar"),
    ("Drums", "drums"),
]
JAZZ = [
    ("Tenor Sax", "tenor-sax"),
    ("Piano", "piano"),
    ("Bass", "upright-bass"),
    ("Drums", "drums"),
]
CENTRED_DB, ASIDE_DB = 1.0, 2.5  # between the channels


def listed(title):
    return [(entry.long, entry.player) for entry in part_lists()[title]]


def score(parts):
    return band_score(parts, "transposition program")


def rightness_db(content, folder):
    """How much louder each part is on the right, in the score's order."""
    path = folder / "band"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    phrase.render(path, folder / "band.wav", stems=folder / "stems", style="exact", room="none")
    stems = [soundfile.read(stem)[0] for stem in sorted((folder / "stems").iterdir())]
    return [level_db(stem[:, 1]) - level_db(stem[:, 0]) for stem in stems]


def by_name(parts, folder):
    return dict(zip((name for name, _ in parts), rightness_db(score(parts), folder), strict=True))


@pytest.mark.parametrize(
    ("parts", "middle", "left", "right"),
    [
        (ROCK, ["Lead Vocal", "Bass", "Drums"], ["Guitar 1"], ["Guitar 2"]),
        (JAZZ, ["Tenor Sax", "Bass", "Drums"], ["Piano"], []),
        (
            listed("big band, arranger's score with a singer"),
            ["Vocal", "Electric Bass", "Drum Set"],
            ["Rhodes"],
            ["Bari"],
        ),
        (
            listed("brass band, British publisher"),
            ["E♭ Bass", "B♭ Bass", "Percussion"],
            ["Solo Cornet", "Soprano Cornet"],
            ["Euphonium", "1st Trombone"],
        ),
        (
            listed("concert band, Finale"),
            ["Tuba", "Double Bass", "Snare Drum"],
            ["Clarinet in Bb 1"],
            ["Flute", "Tenor Sax."],
        ),
    ],
    ids=["rock", "jazz", "big", "brass", "concert"],
)
def test_the_lead_the_bass_and_the_drums_are_in_the_middle(tmp_path, parts, middle, left, right):
    found = by_name(parts, tmp_path)
    assert all(abs(found[name]) < CENTRED_DB for name in middle), found
    assert all(found[name] < -ASIDE_DB for name in left), found
    assert all(found[name] > ASIDE_DB for name in right), found


def test_a_midi_songs_tune_and_kick_are_in_the_middle_and_its_own_pan_is_kept(tmp_path):
    def track(channel, program, pitches, *events):
        setting = (0, mido.Message("program_change", program=program, channel=channel))
        played = (key(pitch, at, at + 1, channel=channel) for at in range(2) for pitch in pitches)
        return [setting, *events, *(event for pair in played for event in pair)]

    right = (0, mido.Message("control_change", control=10, value=127, channel=3))
    tracks = track(0, 73, [76]), track(1, 48, [79, 84]), track(2, 33, [36])
    tracks += track(3, 27, [60, 64], right), track(9, 0, [36])
    tune, strings, bass, guitar, kick = rightness_db(midi(*tracks), tmp_path)
    assert max(map(abs, (tune, bass, kick))) < CENTRED_DB
    assert abs(strings) > ASIDE_DB and guitar > 20


@pytest.mark.parametrize(
    ("parts", "room"),
    [
        (ROCK, "studio"),
        ([*ROCK, ("Church Organ", "hammond"), ("Strings", "string-patch")], "studio"),
        (JAZZ, "studio"),
        (listed("big band, stock arrangement"), "chamber"),
        (listed("brass band, band journal"), "hall"),
        ([("Violin", "violin"), ("Guitar", "harp"), ("Cello", "cello")], "chamber"),
    ],
    ids=["rock", "rock with organ and strings", "jazz", "big", "brass", "chamber trio"],
)
def test_the_room_suits_the_band(parts, room):
    content = band_score(parts, "transposition")
    assert np.array_equal(render(content, room="auto"), render(content, room=room))


def test_a_rock_bands_last_chord_clears_sooner_than_in_a_hall():
    def after_db(room):
        audio = render(score([ROCK[0], ROCK[2], ROCK[5]]), room=room)
        audio = np.pad(audio, ((0, 2 * RATE), (0, 0)))
        return level_db(audio[round(2.5 * RATE) : 3 * RATE]) - level_db(audio[: 2 * RATE])

    assert after_db("auto") < after_db("hall") - 15
