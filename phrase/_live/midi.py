"""MIDI ports, and what their messages mean to a conductor and to a player."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from phrase._errors import PhraseError
from phrase._live.conductor import Conductor
from phrase._parts import parts_named
from phrase_synth.live.gestures import Bend, Breathe, Gesture, Lift, Pedal, Press, Turn

#: Controller numbers, and the controls that they move unless the user says otherwise.
USUAL_CONTROLS = {1: "tempo", 7: "dynamics", 11: "dynamics"}

_BREATH, _EXPRESSION, _PEDAL, _ALL_OFF = 2, 11, 64, (120, 123)
_OWN_PORT = "phrase"
_BEND_CENTS = 200
_ECHO_PORT = "Through"  # Linux always has this port, so it is never chosen by default
#: Virtual ports that connect programs, such as a Mac's IAC bus and network session. A Mac
#: translates their names, but keeps the letters IAC.
_BUSES = re.compile(
    rf"(?<![A-Z])IAC(?![A-Z])|(?i:session \d|network|loopmidi|loopbe|virmidi|^{_OWN_PORT}\b)"
)


@contextmanager
def midi_input(
    port: str | None, on_message: Callable[[Any], None], *, virtual: bool = False
) -> Iterator[str]:
    """Open the port whose name holds `port`, or else the first real one. Yield its name."""
    import mido

    try:
        names = mido.get_input_names()
    except ImportError as error:
        raise PhraseError('MIDI ports need the "midi" extra: pip install ".[midi]"') from error
    except (OSError, RuntimeError, SystemError) as error:
        raise PhraseError("there is no MIDI system on this machine") from error
    found = [port or _OWN_PORT] if virtual else _candidates(names, port)
    if not found:
        there = f"there are {'; '.join(names)}" if names else "plug in a keyboard"
        raise PhraseError(f"no MIDI port{f' named {port!r}' if port else ''}; {there}")
    try:
        opened = mido.open_input(
            found[0], callback=on_message, **{"virtual": True} if virtual else {}
        )
    except (OSError, RuntimeError, SystemError) as error:
        raise PhraseError(f"the MIDI port {found[0]} cannot be opened: {error}") from error
    with opened:
        yield found[0]


def _candidates(names: list[str], port: str | None) -> list[str]:
    """Return the ports that match, best first: an exact name, then devices, then virtual ports."""
    wanted = (port or "").casefold()
    found = [
        name for name in names if wanted in name.casefold() and (port or _ECHO_PORT not in name)
    ]
    return sorted(found, key=lambda name: (name.casefold() != wanted, bool(_BUSES.search(name))))


def conducting(conductor: Conductor, controls: Mapping[int, str]) -> Callable[[Any], None]:
    """Return a MIDI callback that steers the conductor.

    `controls` maps controller numbers to "tempo", "dynamics", "prefer:PART" or a rule's name. A
    controller's middle value, 64, is neutral.
    """
    knobs = {number: _knob(conductor, name) for number, name in controls.items()}

    def on_message(message: Any) -> None:
        if message.type in ("start", "continue", "stop"):
            conductor.set_paused(message.type == "stop")
        elif message.type == "control_change" and message.control in knobs:
            knobs[message.control](message.value / 64 - 1)

    return on_message


def _knob(conductor: Conductor, name: str) -> Callable[[float], None]:
    """Return a function that applies a controller's position, from -1 to 1."""
    if name == "tempo":
        return lambda turned: conductor.set_tempo(2**turned)
    if name == "dynamics":
        return lambda turned: conductor.set_dynamics(turned * (18 if turned < 0 else 9))
    if (part := name.removeprefix("prefer:")) != name:
        # Raises for an unknown part, before the music starts.
        parts_named(conductor.performance, part)
        return lambda turned: conductor.set_preference(part, 10**turned)
    if name in conductor.quantities:
        return lambda turned: conductor.set_rule(name, 1 + turned * (1 if turned < 0 else 2))
    raise PhraseError(f"unknown control '{name}': use tempo, dynamics, a rule or prefer:PART")


def performing(send: Callable[[Gesture], None]) -> Callable[[Any], None]:
    def on_message(message: Any) -> None:
        if message.is_cc():
            send(Turn(message.control, message.value))
        if message.type == "note_on" and message.velocity:
            send(Press(message.note, message.velocity))
        elif message.type in ("note_on", "note_off"):
            send(Lift(message.note))
        elif message.type == "pitchwheel":
            send(Bend(_BEND_CENTS * message.pitch / 8192))
        elif message.is_cc(_BREATH) or message.is_cc(_EXPRESSION):
            send(Breathe(message.value))
        elif message.is_cc(_PEDAL):
            send(Pedal(message.value >= 64))
        elif any(map(message.is_cc, _ALL_OFF)):
            send(Pedal(False))
            for key in range(128):
                send(Lift(key))

    return on_message
