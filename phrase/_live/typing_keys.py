"""Conduct from the computer's keyboard."""

from __future__ import annotations

import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from phrase._live.conductor import Conductor

HELP = "space pause · ← → bar · ↑ ↓ dynamics · - + tempo · l loop · tab , . rule or part · q quit"

_ARROWS = {"A": "up", "B": "down", "C": "right", "D": "left"}
_WINDOWS_ARROWS = {"H": "up", "P": "down", "M": "right", "K": "left"}
_TEMPO_STEP = 1.05
_DYNAMICS_STEP_DB = 1.5
_QUANTITY_STEP = 0.25


class KeyControls:
    """Turns keys into controls. Tab chooses a rule or a part, which comma and full stop adjust."""

    def __init__(self, conductor: Conductor, stop: Callable[[], None]) -> None:
        self._conductor, self._stop = conductor, stop
        self._rules = list(conductor.quantities)
        self._chosen = -1

    def chosen(self) -> str:
        """Describe what comma and full stop would change."""
        conductor, part = self._conductor, self._chosen - len(self._rules)
        if part >= 0:
            return f"prefer {conductor.performance.parts[part].name} {conductor.weights[part]:g}"
        rule = self._rules[self._chosen] if self._chosen >= 0 else ""
        return f"{rule} {conductor.quantities[rule]:g}" if rule else ""

    def press(self, key: str) -> None:
        conductor = self._conductor
        sign = -1 if key in ("left", "down", "-", ",") else 1
        if key == " ":
            conductor.set_paused(not conductor.paused)
        elif key in ("left", "right"):
            conductor.step(sign)
        elif key in ("up", "down"):
            conductor.set_dynamics(conductor.dynamics_db + sign * _DYNAMICS_STEP_DB)
        elif key in ("-", "+", "="):
            conductor.set_tempo(conductor.tempo * _TEMPO_STEP**sign)
        elif key == "l":
            conductor.set_looping(not conductor.looping)
        elif key == "\t":
            self._chosen = (self._chosen + 1) % (len(self._rules) + len(conductor.weights))
        elif key in (",", ".") and (part := self._chosen - len(self._rules)) >= 0:
            conductor.set_preference(
                str(part + 1), max(conductor.weights[part], 1 / 64) * 2.0**sign
            )
        elif key in (",", ".") and self._chosen >= 0:
            rule = self._rules[self._chosen]
            conductor.set_rule(rule, conductor.quantities[rule] + sign * _QUANTITY_STEP)
        elif key == "q":
            self._stop()


@contextmanager
def reading_keys(press: Callable[[str], None]) -> Iterator[None]:
    """Call `press` for each key as it is struck, if standard input is a terminal."""
    if not sys.stdin.isatty():
        yield
        return
    done = threading.Event()
    reader = threading.Thread(target=_read, args=(press, done), daemon=True)
    reader.start()
    try:
        yield
    finally:
        done.set()
        reader.join()


if sys.platform == "win32":

    def _read(press: Callable[[str], None], done: threading.Event) -> None:
        import msvcrt

        while not done.wait(0.002):
            while msvcrt.kbhit():
                key = msvcrt.getwch()
                press(_WINDOWS_ARROWS.get(msvcrt.getwch(), "") if key in "\0\xe0" else key)

else:

    def _read(press: Callable[[str], None], done: threading.Event) -> None:
        import select
        import termios
        import tty

        terminal = sys.stdin.fileno()
        before = termios.tcgetattr(terminal)
        tty.setcbreak(terminal)
        try:
            while not done.is_set():
                if select.select([terminal], [], [], 0.05)[0]:
                    typed = os.read(terminal, 64).decode(errors="ignore")
                    for arrow, key in re.findall(r"\x1b[\[O]([A-D])|(.)", typed):
                        press(_ARROWS.get(arrow, key))
        finally:
            termios.tcsetattr(terminal, termios.TCSADRAIN, before)
