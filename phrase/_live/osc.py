"""Conduct by Open Sound Control."""

from __future__ import annotations

import heapq
import logging
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count

from phrase._errors import PhraseError
from phrase._live.conductor import Conductor
from phrase._live.controls import steer

_log = logging.getLogger("phrase")

_POLL_S = 0.05  # how soon the listener notices that it should end
_LARGEST_PACKET = 65_535  # bytes, in UDP
_MOST_WAITING = 10_000  # messages
_FAR_AHEAD_S = 10.0  # a sequencer sends a fraction of a second ahead; more suggests a wrong clock

#: Takes a message's address and arguments. It raises PhraseError for one that it cannot use.
Listener = Callable[[str, tuple[object, ...]], None]


def conducting(conductor: Conductor, stop: Callable[[], None]) -> Listener:
    def listen(path: str, arguments: tuple[object, ...]) -> None:
        control, _, name = path.lstrip("/").partition("/")
        if arguments and isinstance(arguments[0], str) and not name:
            name, arguments = arguments[0], arguments[1:]
        value = arguments[0] if arguments else 1
        if not isinstance(value, int | float):
            raise PhraseError("its value must be a number")
        if control == "stop":
            stop()
        elif control == "play":
            conductor.set_paused(False)
        else:
            steer(conductor, control, value, name)

    return listen


@contextmanager
def serving(address: str, listen: Listener) -> Iterator[str]:
    """Listen on "[HOST:]PORT", on this machine alone unless a host is named. Yield the address."""
    try:
        inbox = _Inbox(listen)
    except ImportError as error:
        raise PhraseError('OSC needs the "osc" extra: pip install ".[osc]"') from error
    host, _, port = address.rpartition(":")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
        try:
            server.bind((host or "127.0.0.1", int(port)))
        except (OSError, ValueError, OverflowError) as error:
            raise PhraseError(f"cannot listen for OSC on {address}: {error}") from error
        ending = threading.Event()
        thread = threading.Thread(target=_serve, args=(server, inbox, ending), daemon=True)
        thread.start()
        try:
            yield "{}:{}".format(*server.getsockname())
        finally:
            ending.set()
            thread.join()


def _serve(server: socket.socket, inbox: _Inbox, ending: threading.Event) -> None:
    while not ending.is_set():
        server.settimeout(min(inbox.deliver_due(), _POLL_S))
        with suppress(TimeoutError):
            inbox.take(server.recv(_LARGEST_PACKET))


class _Inbox:
    """Holds each message until it is due. python-osc's own server would block while it waited."""

    def __init__(self, listen: Listener) -> None:
        from pythonosc.osc_packet import OscPacket

        self._listen, self._parse, self._arrivals = listen, OscPacket, count()
        self._waiting: list[tuple[float, int, str, tuple[object, ...]]] = []  # a heap, by time
        self._told: set[str] = set()

    def take(self, packet: bytes) -> None:
        try:
            messages = self._parse(packet).messages
        except Exception:  # python-osc lets through more than its ParseError
            self._tell_once("A packet that is not OSC was ignored")
            return
        for due_s, message in messages:
            ahead_s = due_s - time.time()
            if ahead_s > 0 and len(self._waiting) >= _MOST_WAITING:
                self._tell_once(f"OSC: {_MOST_WAITING:,} messages are waiting, so more are ignored")
                continue
            if ahead_s > _FAR_AHEAD_S:
                self._tell_once(
                    f"An OSC bundle is timed over {_FAR_AHEAD_S:g} s ahead, and waits until then"
                )
            entry = due_s, next(self._arrivals), message.address, tuple(message.params)
            heapq.heappush(self._waiting, entry)

    def deliver_due(self) -> float:
        """Deliver the messages that are due. Return the seconds until the next one."""
        while self._waiting:
            if (ahead_s := self._waiting[0][0] - time.time()) > 0:
                return ahead_s
            _, _, path, arguments = heapq.heappop(self._waiting)
            try:
                self._listen(path, arguments)
            except PhraseError as error:
                _log.info("OSC %s was ignored: %s", path, error)
            except Exception:  # /stop must still be heard
                _log.exception("OSC %s failed", path)
        return _POLL_S

    def _tell_once(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            _log.info(notice)
