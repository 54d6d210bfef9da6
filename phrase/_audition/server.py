"""Listen on loopback until interrupted."""

from __future__ import annotations

import os
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import uvicorn

from phrase._audition.endpoints import make_app
from phrase._audition.guard import Guard
from phrase._audition.recent import remember
from phrase._audition.warming import keep_warm
from phrase._audition.workspace import Workspace
from phrase._errors import PhraseError, plain_errors
from phrase._values.options import ScoreOptions, paths_of

_HOST = "127.0.0.1"
_SWITCH_S = 0.001  # so that a click never waits long for the interpreter
_LARGEST_MESSAGE_BYTES = 4096


def serve(
    score: Path | None, options: ScoreOptions, port: int, announce: Callable[[str], None]
) -> None:
    """Of the `options`, the corpora are offered, and the instruments play `score`."""
    options = options.with_models()
    corpora = paths_of(options.corpora)
    with _listen(port) as listener, plain_errors(), closing(Workspace(corpora)) as workspace:
        if score:
            workspace.open(score, watched=True)
            remember(workspace)
        if score and options.casting:
            workspace.recast(options.casting)
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(make_app(workspace), port),
            log_level="warning",
            lifespan="off",
            proxy_headers=False,
            ws="websockets-sansio",
            ws_max_size=_LARGEST_MESSAGE_BYTES,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=2,
        )
        sys.setswitchinterval(_SWITCH_S)
        threading.Thread(target=keep_warm, args=(workspace,), daemon=True).start()
        # A browser in a terminal would not return until it was closed.
        threading.Thread(target=announce, args=(f"http://{_HOST}:{port}/",), daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise PhraseError(f"cannot listen on port {port}: {cause}; try another --port") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
