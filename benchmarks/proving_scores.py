"""The slow melody and the quick ensemble that an instrument is asked to play, as MIDI files."""

import mido

PART = "Tested"  # the name of the first part, which the instrument plays
ACCOMPANIMENT = {"Upper": "flute", "Lower": "bassoon"}
TICKS_PER_S = 1000  # at MIDI's default tempo, with 500 ticks a beat
VELOCITY = 80  # mezzo forte
SLOW_S = (3.0, 4.0, 3.5)  # in turn; longer than any note of a tune
REST_S = 1.0  # after each slow note, so that it is measured alone
QUICK_S = (0.25, 0.25, 0.25, 0.25, 0.5, 0.25, 0.25)  # in turn: a run, with a note to land on
#: The other parts' notes, as MIDI numbers, which they repeat.
FIGURES = {"Upper": (72, 76, 79, 77), "Lower": (48, 55, 52, 43)}
FIGURE_S = 0.5  # each of those notes


def slow(pitches):
    """Play every pitch once, so that no note of the corpus goes unheard."""
    notes = [(pitch, SLOW_S[n % len(SLOW_S)], REST_S) for n, pitch in enumerate(_winding(pitches))]
    return _midi({PART: notes})


def quick(pitches):
    """Play every pitch on the way up and again on the way down, with two other parts."""
    line = [*_winding(pitches), *pitches[-2::-1]]
    notes = [(pitch, QUICK_S[n % len(QUICK_S)], 0) for n, pitch in enumerate(line)]
    count = round(sum(length_s for _, length_s, _ in notes) / FIGURE_S)
    others = {
        name: [(figure[n % len(figure)], FIGURE_S, 0) for n in range(count)]
        for name, figure in FIGURES.items()
    }
    return _midi({PART: notes, **others})


def _winding(pitches):
    """Return rising pitches with each pair exchanged, which mixes leaps with steps."""
    return [pitches[min(n ^ 1, len(pitches) - 1)] for n in range(len(pitches))]


def _midi(parts):
    """Each part is a list of a pitch, its length and the rest after it, in seconds."""
    file = mido.MidiFile(ticks_per_beat=TICKS_PER_S // 2)
    for channel, (name, notes) in enumerate(parts.items()):
        track, wait_s = file.add_track(name), 0
        for pitch, length_s, rest_s in notes:
            for velocity, after_s in ((VELOCITY, wait_s), (0, length_s)):
                message = mido.Message("note_on", channel=channel, note=pitch, velocity=velocity)
                track.append(message.copy(time=round(after_s * TICKS_PER_S)))
            wait_s = rest_s
    return file
