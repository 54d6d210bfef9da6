"""What steers a patch: addresses, the events in its file, and recorded events."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from phrase._errors import PhraseError
from phrase._patch.flattening import MOST_EVENTS, Scope
from phrase_corpus.text import decode_text
from phrase_synth.grid import FRAME_S
from phrase_synth.patching.blueprint import Event, MidiMessage, Setting
from phrase_synth.patching.controls import LONGEST_S
from phrase_synth.patching.transform import Number, Port
from phrase_synth.toml_table import Mistake, Table, number, quoted, suggestion

EVENTS_VERSION = 1

Addresses = Mapping[str, Port]

_MOST_BYTES = 128 * 2**20
_LAST_FRAME = 2**31


def matching(pattern: str, addresses: Addresses) -> list[str]:
    """Return the addresses that match. `*` matches any characters but a slash."""
    found = [pattern] if pattern in addresses else []
    if "*" in pattern and not found:
        names = pattern.split("/")
        found = [
            a
            for a in addresses
            if a.count("/") == len(names) - 1 and all(map(_fits, names, a.split("/")))
        ]
    if not found:
        raise Mistake(f"no address {quoted(pattern)}; {suggestion(pattern, addresses)}")
    return found


def _fits(pattern: str, name: str) -> bool:
    first, *middle, last = pattern.split("*") if "*" in pattern else (pattern, None)
    if last is None:
        return pattern == name
    if not (name.startswith(first) and name[len(first) :].endswith(last)):
        return False
    rest = name[len(first) : len(name) - len(last)]
    for piece in filter(None, middle):
        if piece not in rest:
            return False
        rest = rest.partition(piece)[2]
    return True


def settings(
    frame: int,
    pattern: str,
    value: float,
    over_s: float,
    addresses: Addresses,
    *,
    clip: bool = False,
) -> list[Setting]:
    """Return a setting for each matching address. A value out of range raises, unless `clip`."""
    if not (math.isfinite(value) and 0 <= over_s <= LONGEST_S):
        raise Mistake("its value and its ramp must be ordinary numbers")
    found = []
    for address in matching(pattern, addresses):
        port, own = addresses[address], value
        if isinstance(port, Number):
            own = (
                min(max(value, port.low), port.high)
                if clip
                else number(value, address, port.low, port.high)
            )
        found.append(Setting(frame, address, float(own), float(over_s)))
    return found


def written_events(scope: Scope, addresses: Addresses) -> list[Event]:
    events: list[Event] = []
    for n, items in enumerate(scope.table.listed("events", [], 0, MOST_EVENTS), 1):
        table = Table(items, f"{scope.table.where}events.{n}.").only(
            ("at_s", "set", "value", "over_s")
        )
        frame = round(table.number("at_s", 0, 0, LONGEST_S) / FRAME_S)
        events += _set(table, frame, f"/{scope.prefix}"[:-1], addresses)
    return events


def _set(table: Table, frame: int, prefix: str, addresses: Addresses) -> list[Setting]:
    pattern, value = prefix + table.text("set"), table.get("value", 1)
    value = float(value) if isinstance(value, bool) else table.number("value", 1, -1e9, 1e9)
    over_s = table.number("over_s", 0, 0, LONGEST_S)
    try:
        found = settings(frame, pattern, value, over_s, addresses)
    except Mistake as error:
        raise Mistake(f"{table.where[:-1]}: {error}") from error
    if any(isinstance(addresses[each.address], Number) for each in found):
        table.get("value")
    return found


def read_recorded(path: Path, addresses: Addresses) -> tuple[list[Event], int]:
    """Return the events, and for how many frames they were recorded."""
    try:
        if path.is_file() and path.stat().st_size > _MOST_BYTES:
            raise Mistake(f"larger than the limit of {_MOST_BYTES // 2**20} MB")
        items = json.loads(decode_text(path.read_bytes()))
        if not isinstance(items, dict) or items.get("format") != "phrase-events":
            raise ValueError
        table, events = Table(items), list[Event]()
        table.check_version(EVENTS_VERSION)
        for n, each in enumerate(table.listed("events", None, 0, MOST_EVENTS), 1):
            event = Table(each, f"events.{n}.").only(("frame", "set", "value", "over_s", "midi"))
            frame = event.whole("frame", None, 0, _LAST_FRAME)
            if "midi" not in event:
                events += _set(event, frame, "", addresses)
                continue
            ranges = zip(event.listed("midi", None, 3, 3), (0xBF, 127, 127), strict=True)
            status, key, value = (int(number(b, f"{event.where}midi", 0, top)) for b, top in ranges)
            events.append(MidiMessage(frame, (status, key, value)))
        return events, table.whole("frames", None, 0, _LAST_FRAME)
    except OSError as error:
        raise PhraseError(f"{path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise PhraseError(f"{path}: not a file that --record-events wrote") from error
    except Mistake as error:
        raise PhraseError(f"{path}: {error}") from error


def recorded_text(events: Iterable[Event], frames: int) -> str:
    rows = (
        {"frame": e.frame, "set": e.address, "value": e.value, "over_s": e.over_s}
        if isinstance(e, Setting)
        else {"frame": e.frame, "midi": e.data}
        for e in sorted(events, key=lambda event: event.frame)
    )
    head = (
        f'{{"format": "phrase-events", "version": {EVENTS_VERSION}, "frames": {frames}, "events": ['
    )
    return head + ",".join(f"\n{json.dumps(row)}" for row in rows) + "\n]}\n"
