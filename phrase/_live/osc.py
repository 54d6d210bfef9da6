"""Conduct by Open Sound Control."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from phrase._errors import PhraseError
from phrase._live.conductor import Conductor
from phrase._live.controls import steer

_log = logging.getLogger("phrase")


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
        from pythonosc.dispatcher import Dispatcher
        from pythonosc.osc_server import BlockingOSCUDPServer
    except ImportError as error:
        raise PhraseError('OSC needs the "osc" extra: pip install ".[osc]"') from error

    def on_message(path: str, *arguments: object) -> None:
        try:
            listen(path, arguments)
        except PhraseError as error:
            _log.info("OSC %s was ignored: %s", path, error)

    host, _, port = address.rpartition(":")
    dispatcher = Dispatcher()
    dispatcher.set_default_handler(on_message)
    try:
        server = BlockingOSCUDPServer((host or "127.0.0.1", int(port)), dispatcher)
    except (OSError, ValueError, OverflowError) as error:
        raise PhraseError(f"cannot listen for OSC on {address}: {error}") from error
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield "{}:{}".format(*server.server_address[:2])
    finally:
        server.shutdown()
        server.server_close()
