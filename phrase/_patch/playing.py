"""Play a patch through a session, steer it, and follow the edits of its file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from phrase._errors import PhraseError, plain_errors
from phrase._files import whole_file
from phrase._live.session import Session
from phrase._notices import tell
from phrase._output.blocks import explaining_waits
from phrase._patch.building import Builder, Built
from phrase._patch.description import Description, describe, files_within
from phrase._patch.events import matching, recorded_text, settings
from phrase_synth.grid import FRAME_S
from phrase_synth.live.orders import Order, WarmUp, order
from phrase_synth.live.process import News, warm_up
from phrase_synth.patching.blueprint import Event, MidiMessage, Setting
from phrase_synth.patching.oscillator_bank import OscillatorBank
from phrase_synth.patching.stage import Account, PatchStage
from phrase_synth.patching.transform import Number
from phrase_synth.sdif.resonators import SteeredResonators
from phrase_synth.toml_table import Mistake

_WATCH_NEWS = 4  # the file is checked once in this many reports: every fifth of a second
#: A controller is logarithmic if its inlet's maximum is this many times its minimum.
_WIDE_RATIO = 50
_VOICES = {"oscillators": OscillatorBank, "resonators": SteeredResonators}


class Desk:
    """Turns OSC, MIDI and keys into events. Any thread may use it."""

    def __init__(self, session: Session, built: Built, controllers: Mapping[int, str]) -> None:
        self.addresses, self.paused = built.addresses, False
        self._session, self._controllers = session, controllers
        for pattern in controllers.values():
            try:
                matching(pattern, self.addresses)
            except Mistake as error:
                raise PhraseError(f"--control: {error}") from error

    def press(self, key: str) -> None:
        if key == " ":
            self._pause(not self.paused)
        elif key == "q":
            self._session.stopping.set()

    def hear_osc(self, address: str, arguments: tuple[Any, ...]) -> None:
        if len(arguments) > 2 or not all(isinstance(each, int | float) for each in arguments):
            raise PhraseError("it takes a number, and perhaps the seconds of a ramp")
        value, over_s = arguments[0] if arguments else 1, sum(arguments[1:])
        if address == "/stop":
            self._session.stopping.set()
        elif address in ("/pause", "/play"):
            self._pause(address == "/pause" and bool(value))
        else:
            try:
                events = settings(0, address, value, over_s, self.addresses, clip=True)
            except Mistake as error:
                raise PhraseError(str(error)) from error
            if not arguments and any(isinstance(self.addresses[e.address], Number) for e in events):
                raise PhraseError("it takes a number")
            for event in events:
                self._play(event)

    def hear_midi(self, message: Any) -> None:
        if message.type in ("note_on", "note_off", "control_change"):
            self._play(MidiMessage(0, tuple(message.bytes())))
        if message.is_cc() and (pattern := self._controllers.get(message.control)):
            addresses = self.addresses
            with suppress(Mistake):  # an edit may have taken its address away
                for address in matching(pattern, addresses):
                    self._play(
                        Setting(0, address, _turned(addresses[address], message.value / 127))
                    )

    def _play(self, event: Event) -> None:
        self._session.stage.send(order(PatchStage.play_event, event))

    def _pause(self, paused: bool) -> None:
        self.paused = paused
        self._session.stage.send(order(PatchStage.hold, paused))


def _turned(port: object, share: float) -> float:
    if not isinstance(port, Number):
        return float(share >= 0.5)
    if 0 < _WIDE_RATIO * port.low <= port.high:
        return float(min(port.low * (port.high / port.low) ** share, port.high))
    return port.low + share * (port.high - port.low)


def play_patch(
    session: Session,
    description: Description,
    *,
    controls: Callable[[Desk], AbstractContextManager[object]],
    show: Callable[[Desk, News], None],
    controllers: Mapping[int, str],
    strategy: str | None = None,
    steered: bool = False,
    record_events: Path | None = None,
) -> None:
    """Play a patch until it ends or is stopped.

    The context that `controls` returns is open while it plays. `steered` says that OSC or MIDI may
    set its inlets.
    """
    with plain_errors(), ExitStack() as opened:
        recorded = opened.enter_context(whole_file(record_events)) if record_events else None
        builder = Builder(opened, strategy, steered=steered)
        with explaining_waits():
            built, score = builder.build(description), builder.loader.score
            desk, kinds = Desk(session, built, controllers), _kinds(builder, built)
            kinds += score.kinds() if score else []
        session.stage.await_device()
        tell(builder.loader.notices)
        opening: list[Order] = [order(PatchStage.set_patch, built.blueprint)]
        conductor = score.start(built.blueprint, opening.append) if score else None
        watcher, given = _Watcher(description), built.given

        def on_news(news: News) -> None:
            while session.remarks:
                remarks = session.remarks.popleft()
                tell(remarks.notices + [f"{failure}; it is muted" for failure in remarks.failures])
                tell(score.follow(remarks.controls) if score else [])
            if conductor:
                conductor.feed(news.position_s, news.seeks)
            if watcher.has_changed():
                _take_edit(session, builder, watcher, desk)
            show(desk, news)
            if news.silent:
                session.stopping.set()

        if conductor:
            conductor.send = session.stage.send
        session.stage.prepare(len(score.parts) if score else 1, None, kinds, opening, PatchStage)
        with controls(desk):
            session.stage.await_start()
            session.follow(score.parts if score else [], on_news)
        assert session.stage.tally
        account: Account = session.stage.tally.account
        session.report["nodes"] = _nodes(account)
        if recorded:
            recorded.write_text(recorded_text(given + account.played, account.frames), "utf-8")


def _kinds(builder: Builder, built: Built) -> list[type]:
    """Compile what the new nodes need, so that the audio process has only to load it."""
    voices = [_VOICES[kind] for kind in built.kinds.values() if kind in _VOICES]
    kinds, builder.loader.kinds = list(dict.fromkeys([*builder.loader.kinds, *voices])), []
    warm_up(kinds)
    return kinds


def _take_edit(session: Session, builder: Builder, watcher: _Watcher, desk: Desk) -> None:
    builder.loader.notices = []
    try:
        built = builder.build(watcher.read())
    except PhraseError as error:
        tell([f"{error}; the patch plays on as it was"])
        return
    if kinds := [kind for kind in _kinds(builder, built) if kind not in session.stage.kinds]:
        session.stage.kinds += kinds
        session.stage.send(WarmUp(kinds))
    session.stage.send(order(PatchStage.set_patch, built.blueprint))
    desk.addresses = built.addresses
    if builder.loader.score:
        builder.loader.score.rewire(built.blueprint)
    tell([*builder.loader.notices, f"{watcher.description.name} was saved, and plays as edited"])


class _Watcher:
    def __init__(self, description: Description) -> None:
        self.description, self._looks = description, 0
        self._files = files_within(description)
        self._stamps = self._stamped()

    def has_changed(self) -> bool:
        self._looks += 1
        # Some editors take the file away while they save.
        if self._looks % _WATCH_NEWS or (stamps := self._stamped()) in (None, self._stamps):
            return False
        self._stamps = stamps
        return True

    def read(self) -> Description:
        if path := self.description.path:
            self.description = replace(self.description, items=describe(path).items)
        if (files := files_within(self.description)) != self._files:
            self._files = files
            self._stamps = self._stamped()
        return self.description

    def _stamped(self) -> list[tuple[int, int]] | None:
        try:
            found = [file.stat() for file in self._files]
        except OSError:
            return None
        return [(status.st_mtime_ns, status.st_size) for status in found]


def _nodes(account: Account) -> list[dict[str, Any]]:
    return [
        {"path": path, "load": round(spent_s / (max(account.frames, 1) * FRAME_S), 5)}
        | ({} if shed is None else {"impreciseness": round(float(shed), 4)})
        for path, (spent_s, shed) in account.nodes.items()
    ]
