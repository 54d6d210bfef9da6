"""Small MusicXML and MIDI files, written from a few words."""

import re
from io import BytesIO

import mido

DIVISIONS = 48
TICKS = 480

OPEN = '<barline location="left"><repeat direction="forward"/></barline>'
FINAL = "<barline><bar-style>light-heavy</bar-style></barline>"


def note(name, quarters=1, *, notations="", inside="", voice=1):
    """A note such as "F#4". "r" is a rest, "+E4" joins a chord, and "~" at either end is a tie."""
    chord, tied_from, step, accidental, octave, tied_on = re.fullmatch(
        r"(\+?)(~?)([A-Gr])([#b]?)(\d?)(~?)", name
    ).groups()
    alter = {"#": 1, "b": -1, "": 0}[accidental]
    pitch = f"<pitch><step>{step}</step><alter>{alter}</alter><octave>{octave}</octave></pitch>"
    return (
        f"<note>{'<chord/>' * bool(chord)}{'<rest/>' if step == 'r' else pitch}"
        + (f"<duration>{round(quarters * DIVISIONS)}</duration>" if quarters else "")
        + '<tie type="stop"/>' * bool(tied_from)
        + '<tie type="start"/>' * bool(tied_on)
        + f"<voice>{voice}</voice>{inside}<notations>{notations}</notations></note>"
    )


def notes(names, quarters=1, **options):
    return "".join(note(name, quarters, **options) for name in names.split())


def grace(name, *, slash=True, value="eighth"):
    sign = f'<grace slash="{"yes" if slash else "no"}"/>'
    return note(name, 0, inside=f"{sign}<type>{value}</type>")


def backup(quarters):
    return f"<backup><duration>{quarters * DIVISIONS}</duration></backup>"


def direction(content):
    return f"<direction><direction-type>{content}</direction-type></direction>"


def words(text):
    return direction(f"<words>{text}</words>")


def dynamic(letters):
    return direction(f"<dynamics><{letters}/></dynamics>")


def wedge(kind):
    return direction(f'<wedge type="{kind}"/>')


def close(times=2):
    return f'<barline><repeat direction="backward" times="{times}"/></barline>'


def ending(numbers, kind):
    side = "left" if kind == "start" else "right"
    return f'<barline location="{side}"><ending number="{numbers}" type="{kind}"/></barline>'


def musicxml(*parts, names=(), entry=""):
    """A document in 4/4. Each part is a list of bars; `entry` goes into each `<score-part>`."""
    opening = (
        f"<attributes><divisions>{DIVISIONS}</divisions>"
        "<time><beats>4</beats><beat-type>4</beat-type></time></attributes>"
    )
    names = names or [""] * len(parts)
    listed = "".join(
        f'<score-part id="P{index}"><part-name>{name}</part-name>{entry}</score-part>'
        for index, name in enumerate(names)
    )
    music = "".join(
        f'<part id="P{index}">'
        + "".join(
            f'<measure number="{number}">{opening * (number == 1)}{bar}</measure>\n'
            for number, bar in enumerate(bars, 1)
        )
        + "</part>"
        for index, bars in enumerate(parts)
    )
    return f"<score-partwise><part-list>{listed}</part-list>{music}</score-partwise>"


def key(pitch, start, end, velocity=80, channel=0):
    """The two events of a note, timed in quarters."""
    return [
        (start, mido.Message("note_on", note=pitch, velocity=velocity, channel=channel)),
        (end, mido.Message("note_off", note=pitch, channel=channel)),
    ]


def control(quarter, controller, value):
    return [(quarter, mido.Message("control_change", control=controller, value=value))]


def midi(*tracks, kind=1):
    """A file's bytes. Each track is a list of (quarter, message)."""
    file = mido.MidiFile(type=kind, ticks_per_beat=TICKS)
    for events in tracks:
        track, now = file.add_track(), 0
        for quarter, message in sorted(events, key=lambda event: event[0]):
            track.append(message.copy(time=round(quarter * TICKS) - now))
            now = round(quarter * TICKS)
    content = BytesIO()
    file.save(file=content)
    return content.getvalue()


def rows(score):
    """(onset, duration, pitch) of each note."""
    columns = score.notes[["onset_quarter", "duration_quarter", "pitch"]].tolist()
    return [tuple(round(value, 3) for value in row) for row in columns]


def marked(score, mark):
    return [bool(marks & mark) for marks in score.notes["marks"].tolist()]
