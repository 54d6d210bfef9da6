"""The drum kits of Roland's GS and of General MIDI 2, which a drum channel's program chooses."""

from phrase._values.score import Mark

ORCHESTRA_PROGRAM = 48
TIMPANI_PROGRAM = 47

#: By the program of each kit.
KIT_MARKS = {
    8: int(Mark.ROOM_KIT),
    16: int(Mark.POWER_KIT),
    24: int(Mark.ELECTRONIC_KIT),
    25: int(Mark.ANALOG_KIT),
    32: int(Mark.JAZZ_KIT),
    40: int(Mark.BRUSH_KIT),
    ORCHESTRA_PROGRAM: int(Mark.ORCHESTRA_KIT),
}
_VARIATIONS = 8  # a kit's program is followed by those of kits like it

#: The orchestra kit has timpani on these keys, and so its hi-hats, ride and castanets have moved.
_TIMPANI_KEYS = range(41, 54)
_MOVED = {27: 42, 28: 44, 29: 46, 30: 51, 39: 85}


def kit_mark(program: int | None) -> int:
    """Return the mark of the kit that a program chooses, or 0 for the standard one."""
    if program is None or program > ORCHESTRA_PROGRAM:
        return 0
    return KIT_MARKS.get(program, KIT_MARKS.get(program - program % _VARIATIONS, 0))


def drum_of(key: int, program: int | None, *, xg: bool = False) -> tuple[int, int] | None:
    """Return the General MIDI key and the mark of a kit's drum, or None for one of its timpani.

    Yamaha's orchestra kit, which `xg` asks for, keeps the standard kit's layout.
    """
    if program != ORCHESTRA_PROGRAM:
        return key, kit_mark(program)
    if key in _TIMPANI_KEYS:
        return (key, 0) if xg else None
    return key if xg else _MOVED.get(key, key), kit_mark(program)
