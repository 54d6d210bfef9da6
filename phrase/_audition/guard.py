"""Keep other sites out, and bound what the page may send and load."""

from __future__ import annotations

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_MB = 2**20
_UPLOADS_MB = {"/api/score": 64, "/api/plan": 64, "/api/recording": 512, "/api/corpus": 2048}
_OTHER_MB = 1


class Guard:
    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        if not self._from_the_page(scope, headers):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            refusal = {"error": "Only the page at the address that phrase printed may ask this."}
            return await JSONResponse(refusal, 403)(scope, receive, send)
        if scope["type"] == "websocket":
            return await self._app(scope, receive, send)

        limit_mb, received = _UPLOADS_MB.get(scope["path"], _OTHER_MB), 0
        too_large = f"That is too large: the limit is {limit_mb} MB."
        if int(headers.get("content-length", 0)) > limit_mb * _MB:
            return await JSONResponse({"error": too_large}, 413)(scope, receive, send)

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit_mb * _MB:
                raise HTTPException(413, too_large)
            return message

        async def restricting(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_restrictions(headers["host"]))
            await send(message)

        await self._app(scope, counting, restricting)

    def _from_the_page(self, scope: Scope, headers: Headers) -> bool:
        host = headers.get("host")
        if host not in self._hosts:
            return False
        if "origin" in headers:
            return headers["origin"] == f"http://{host}"
        # Browsers leave Origin off a plain GET, but say where it came from.
        own = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        return scope.get("method") == "GET" and (own or scope["path"] == "/")


def _restrictions(host: str) -> dict[str, str]:
    return {
        "content-security-policy": (
            "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
            f" font-src data:; connect-src 'self' ws://{host}; base-uri 'none';"
            " form-action 'none'; frame-ancestors 'none'"
        ),
        "x-content-type-options": "nosniff",
        "cross-origin-resource-policy": "same-origin",
        "referrer-policy": "same-origin",
        "cache-control": "no-store",
    }
