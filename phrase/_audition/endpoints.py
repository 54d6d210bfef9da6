"""The page's requests. None of them takes a path."""

from __future__ import annotations

import json
import mimetypes
import shutil
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from fastapi import (
    APIRouter,
    Body,
    FastAPI,
    Query,
    Request,
    Response,
    WebSocket,
    WebSocketDisconnect,
)
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, StreamingResponse
from fastapi.staticfiles import StaticFiles
from pydantic import Field, ValidationError
from starlette.background import BackgroundTask
from starlette.exceptions import HTTPException

from phrase._api.practice import Practice
from phrase._audition import clips, exporting, keeping, recent, saves, takes, uploads, views
from phrase._audition.editing import Break, Gesture, Levels, Manner, Mix, Node, Playing, Take
from phrase._audition.snapshot import Passage, Place, Settings, Strict
from phrase._audition.streaming import Stream
from phrase._audition.wording import in_page_words
from phrase._audition.workspace import Workspace
from phrase._errors import PhraseError
from phrase._live.controls import steer
from phrase._match.library import Library
from phrase_corpus.errors import CorpusError
from phrase_synth.grid import FRAME_S

_Result = TypeVar("_Result")


class ClipRequest(Strict):
    passage: Passage
    together: bool = False
    gains: list[Annotated[float, Field(ge=0, le=4)]] = Field(default_factory=list)
    side: Literal["a", "b"] | None = None  # of a comparison


class Start(Strict):
    bar: int = Field(ge=0, lt=2**31)  # counted along the performance, from 0
    budget: float = Field(gt=0, le=1)
    within: tuple[int, int] | None = None  # the first and last bar to play, counted so


class Control(Strict):
    control: Literal["more", "tempo", "dynamics", "level", "prefer", "pause", "loop", "step"]
    value: float = Field(default=1, gt=-1e6, lt=1e6)
    name: str = ""


def make_app(workspace: Workspace) -> FastAPI:
    app = FastAPI(openapi_url=None)
    for add_routes in (_opening, _recent, _shaping, _sounding):
        router = APIRouter(prefix="/api")
        add_routes(router, workspace)
        app.include_router(router)

    def refuse(request: Request, error: Exception) -> Response:
        if isinstance(error, HTTPException):
            return JSONResponse({"error": error.detail}, error.status_code)
        if isinstance(error, RequestValidationError):
            first = error.errors()[0]
            return JSONResponse({"error": f"{first['loc'][-1]}: {first['msg']}"}, 400)
        if not isinstance(error, PhraseError | CorpusError):
            return JSONResponse(
                {"error": _unexpected(f"The request '{request.url.path}'", error)}, 500
            )
        return JSONResponse({"error": in_page_words(workspace.without_folders(str(error)))}, 400)

    for kind in (PhraseError, CorpusError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, refuse)

    @app.get("/music-font.css")
    def music_font() -> Response:
        font = files("verovio") / "data" / "Leipzig.css"
        return Response(font.read_bytes(), media_type="text/css")

    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise
    app.mount("/", StaticFiles(directory=Path(__file__).parent / "page", html=True))
    return app


def _unexpected(what: str, error: Exception) -> str:
    return f"{what} failed: {type(error).__name__}. The terminal of phrase has the details."


async def _locked(workspace: Workspace, work: Callable[[], _Result]) -> _Result:
    def holding() -> _Result:
        with workspace.lock:
            return work()

    return await run_in_threadpool(holding)


async def _answer(workspace: Workspace, work: Callable[[], Any]) -> Response:
    return JSONResponse(await _locked(workspace, work))


def _opening(api: APIRouter, workspace: Workspace) -> None:
    @api.get("/choices")
    def choices() -> Response:
        return JSONResponse(views.choices() | {"growing": uploads.growing_corpus(workspace).name})

    @api.get("/workspace")
    async def show() -> Response:
        return await _answer(workspace, lambda: views.workspace_view(workspace))

    @api.post("/watch")
    async def watch() -> Response:
        await _locked(workspace, workspace.reload_if_saved)
        return JSONResponse(workspace.revision)

    @api.post("/example")
    async def example(name: str) -> Response:
        if name not in views.examples():
            raise PhraseError(f"There is no example '{name}'.")
        return await _answer(workspace, lambda: workspace.open(views.examples()[name]))

    @api.post("/score")
    async def score(request: Request, name: str, again: bool = False) -> Response:
        path = await uploads.receive(request, name, workspace)
        answer = await _answer(workspace, lambda: workspace.take_score(path, again=again))
        await _locked(workspace, lambda: recent.remember(workspace))
        return answer

    @api.post("/plan")
    async def plan(request: Request, name: str) -> Response:
        path = await uploads.receive(request, name, workspace)
        return await _answer(workspace, lambda: workspace.take_plan(path))

    @api.post("/corpus")
    async def corpus(request: Request, name: str) -> Response:
        path = await uploads.receive(request, name, workspace)

        def use() -> None:
            with Library([path]):  # only a corpus is kept
                pass
            workspace.use_corpus(keeping.lasting_copy(path))

        return await _answer(workspace, use)

    @api.post("/tune")
    async def tune(number: str) -> Response:
        def choose() -> None:
            if number not in dict(workspace.tunes):
                raise PhraseError("The open file has no such tune.")
            chosen = None if number == workspace.tunes[0][0] else number
            workspace.open(workspace.snapshot.source, watched=bool(workspace.watched), tune=chosen)

        return await _answer(workspace, choose)

    @api.post("/study")
    async def study(
        instrument: str, shape: Annotated[float | None, Query(gt=0, allow_inf_nan=False)] = None
    ) -> Response:
        engraved = await _locked(
            workspace, lambda: uploads.write_study(workspace, instrument, shape)
        )
        return StreamingResponse(engraved.lines(), media_type="application/x-ndjson")

    @api.post("/recording")
    async def recording(
        request: Request, name: str, instrument: str, study: bool = False
    ) -> Response:
        news = uploads.add_recording(
            workspace, await uploads.receive(request, name, workspace), instrument, study=study
        )
        lines = (json.dumps(item) + "\n" for item in news)
        return StreamingResponse(lines, media_type="application/x-ndjson")

    @api.post("/delete-take")
    async def delete_take(instrument: str, take: int, name: str) -> Response:
        return await _answer(
            workspace, lambda: takes.delete_take(workspace, instrument, take, name)
        )

    @api.get("/engraving")
    def engraving() -> Response:
        lines = workspace.engraving.lines() if workspace.engraving else ()
        return StreamingResponse(lines, media_type="application/x-ndjson")

    @api.post("/export")
    def export(
        kind: exporting.Kind,
        tracks: Literal["forward", "without", "both"] = "forward",
        count_in: bool = False,
        click: bool = False,
    ) -> Response:
        path = exporting.export(workspace, kind, Practice(tracks, count_in, click, "mp3"))
        tidy = BackgroundTask(shutil.rmtree, path.parent, ignore_errors=True)
        return FileResponse(path, filename=path.name, background=tidy)


def _recent(api: APIRouter, workspace: Workspace) -> None:
    @api.get("/recent")
    def scores() -> Response:
        return JSONResponse(recent.listed())

    @api.post("/recent")
    async def reopen(key: str) -> Response:
        return await _answer(workspace, lambda: recent.reopen(workspace, key))

    @api.post("/forget-recent")
    async def forget(key: str) -> Response:
        return await _answer(workspace, lambda: recent.forget(key))


def _shaping(api: APIRouter, workspace: Workspace) -> None:
    @api.post("/settings")
    async def settings(wanted: Settings) -> Response:
        return await _answer(workspace, lambda: workspace.change(wanted))

    @api.post("/edit")
    async def edit(
        change: Annotated[
            Break | Take | Gesture | Playing | Manner | Node | Mix | Levels,
            Body(discriminator="kind"),
        ],
    ) -> Response:
        return await _answer(workspace, lambda: workspace.edit(change.apply))

    @api.post("/history")
    async def history(by: int) -> Response:
        return await _answer(workspace, lambda: workspace.step(1 if by > 0 else -1))

    @api.post("/afresh")
    async def afresh() -> Response:
        return await _answer(workspace, workspace.start_afresh)

    @api.post("/forget")
    async def forget() -> Response:
        return await _answer(workspace, workspace.forget_waiting)

    @api.post("/keep")
    async def keep() -> Response:
        return await _answer(workspace, lambda: setattr(workspace, "kept", workspace.snapshot))

    @api.post("/phrase")
    async def phrase(place: Place) -> Response:
        def view() -> views.Data:
            return views.phrase_view(workspace.snapshot, place) | {"revision": workspace.revision}

        return await _answer(workspace, view)

    @api.get("/instrument")
    async def instrument(name: str) -> Response:
        def view() -> views.Data:
            library = workspace.library
            if name not in library.instruments:
                raise PhraseError(f"No corpus in use has the {name}.")
            return views.instrument_view(library, name) | takes.takes_view(workspace, name)

        return await _answer(workspace, view)

    @api.get("/demo")
    async def demo(instrument: str) -> Response:
        return await _answer(workspace, lambda: views.demo_view(workspace, instrument))


def _sounding(api: APIRouter, workspace: Workspace) -> None:
    last_meters: list[list[list[float]]] = [[]]

    @api.get("/meters")
    def meters() -> Response:
        return JSONResponse({"each_s": clips.BLOCK_FRAMES * FRAME_S, "peaks": last_meters[0]})

    def streamed(clip: clips.Clip, *, matched: bool = False) -> Response:
        last_meters[0] = clip.meters
        blocks = clips.at_matched_loudness(clip.blocks) if matched else clip.blocks
        headers = {"x-start-s": str(clip.start_s), "x-music-s": str(clip.music_s)}
        samples = map(clips.as_bytes, blocks)
        return StreamingResponse(samples, headers=headers, media_type="application/octet-stream")

    @api.post("/hear")
    async def hear(wanted: ClipRequest) -> Response:
        def clip() -> clips.Clip:
            snapshot = workspace.kept if wanted.side == "a" else workspace.snapshot
            if snapshot is None:
                raise PhraseError("Nothing has been kept as A.")
            passage, gains = saves.as_kept(
                snapshot, workspace.snapshot, wanted.passage, wanted.gains
            )
            own = snapshot.notes_in(passage)
            return clips.phrase_clip(
                snapshot, own, together=wanted.together, gains=gains, lock=workspace.lock
            )

        return streamed(await _locked(workspace, clip), matched=wanted.side is not None)

    @api.post("/unit")
    async def unit(instrument: str, unit: int) -> Response:
        def clip() -> clips.Clip:
            return clips.unit_clip(workspace.library, instrument, unit)

        return streamed(await _locked(workspace, clip), matched=True)

    @api.post("/take")
    async def take(instrument: str, take: int, name: str) -> Response:
        def clip() -> clips.Clip:
            return takes.take_clip(workspace.library, instrument, take, name)

        return streamed(await _locked(workspace, clip))

    @api.post("/demo")
    async def demo(instrument: str) -> Response:
        return streamed(
            await _locked(workspace, lambda: clips.demo_clip(workspace.library, instrument))
        )

    @api.websocket("/stream")
    async def stream(socket: WebSocket) -> None:
        await socket.accept()
        with suppress(WebSocketDisconnect):
            try:
                await _conduct(socket, workspace)
            except (PhraseError, CorpusError, ValidationError, KeyError) as error:
                await socket.send_text(str(error))
                await socket.close()
            except WebSocketDisconnect:
                raise
            except Exception as error:
                await socket.send_text(_unexpected("Playing the score", error))
                raise


async def _conduct(socket: WebSocket, workspace: Workspace) -> None:
    start = Start.model_validate_json(await socket.receive_text())
    stream = await _locked(
        workspace, lambda: Stream(workspace.snapshot, start.bar, start.budget, start.within)
    )
    while True:
        asked = Control.model_validate_json(await socket.receive_text())
        if asked.control == "more":
            await _locked(workspace, stream.feed)
            await socket.send_bytes(await run_in_threadpool(stream.chunk))
        else:
            steer(stream.conductor, asked.control, asked.value, asked.name)
