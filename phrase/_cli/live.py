"""Commands that sound in real time."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from phrase._cli.options import (
    PATH,
    backend_option,
    corpora_option,
    detail_options,
    only_given,
    performance_options,
    prefer_option,
    room_option,
    stacked,
)
from phrase._cli.patch import steered_patch, steering_options
from phrase._cli.terminal import plain, say
from phrase._values.detail import Detail

if TYPE_CHECKING:
    from phrase._live.conductor import Conductor
    from phrase._live.osc import Listener
    from phrase._live.session import Session
    from phrase._patch.description import Description
    from phrase._values.options import ScoreOptions
    from phrase_synth.live.process import News

_device_options = stacked(
    room_option,
    click.option("--device", metavar="NAME|null", help="A sound device; null only keeps time."),
    click.option(
        "--latency",
        "latency_ms",
        type=click.FloatRange(12, 2000),
        default=20.0,
        metavar="MS",
        help="The delay before you hear. More avoids gaps.  [default: 20, or as needed]",
    ),
    click.option("--record", type=PATH, metavar="OUT.wav", help="Save what you heard."),
    click.option("--report", type=PATH, metavar="OUT.json", help="Save how well it kept time."),
)


_budget_option = click.option(
    "--budget",
    type=click.FloatRange(0.001, 1),
    metavar="F",
    help="Use only this share of the computer's time, as if it were slower.",
)


def _controllers(_context: object, _option: object, values: tuple[str, ...]) -> dict[int, str]:
    pairs = [value.partition("=")[::2] for value in values]
    if not all(number.isdecimal() and int(number) < 128 and name for number, name in pairs):
        raise click.BadParameter("it must be CC=NAME, as in 21=phrase-arch")
    return {int(number): name for number, name in pairs}


@click.command()
@click.argument("score", type=PATH)
@performance_options
@backend_option
@_device_options
@click.option("--loop", is_flag=True, help="Start again at the end; with --bars, a passage.")
@_budget_option
@click.option("--no-reduce", is_flag=True, help="Keep every partial, even if that leaves gaps.")
@detail_options
@click.option("--midi", metavar="PORT", help="Conduct with the controllers of this MIDI port.")
@click.option(
    "--control",
    "controllers",
    multiple=True,
    callback=_controllers,
    metavar="CC=NAME",
    help="Let a controller move tempo, dynamics, a rule, prefer:PART or an address. Repeatable.",
)
@click.option("--osc", metavar="[HOST:]PORT", help="Conduct by OSC; on 127.0.0.1 unless HOST says.")
@steering_options
@click.option("--record-events", type=PATH, metavar="FILE", help="Save how a patch was steered.")
def play(score: Path, *, no_reduce: bool, **options: Any) -> None:
    """Play a score or a patch through the sound device, and conduct it.

    \b
    Examples:
      phrase play quartet.mxl --bars 9-16 --loop
      phrase play symphony.mid --prefer Oboe=4 --osc 9000
      phrase play patch.toml --osc 9000 --record-events take.json
    """
    remote = _Remote(*(options.pop(name) for name in _Remote._fields))
    names = ("strategy", "prefer", "quality", "oscillators")
    detail, loop = Detail(**{name: options.pop(name) for name in names}), options.pop("loop")
    description, record_events = steered_patch(score, options), options.pop("record_events", None)
    with _session(options, reduce=not no_reduce) as (session, status):
        from phrase._values.options import ScoreOptions  # NumPy, which --help should not wait for

        chosen = ScoreOptions(**only_given(options))
        if description:
            chosen.refuse_for_patch(description.name, detail, loop=loop)
            _play_patch(session, status, description, remote, detail, record_events)
        else:
            _play_score(session, status, score, remote, chosen, detail, loop)


class _Remote(NamedTuple):
    """The sources of control other than the computer's keyboard."""

    midi: str | None
    controllers: dict[int, str]
    osc: str | None

    @contextmanager
    def connected(
        self,
        on_midi: Callable[[Any], None],
        on_osc: Listener,
        on_key: Callable[[str], None],
        keys: str,
    ) -> Iterator[None]:
        from phrase._live.midi import midi_input
        from phrase._live.osc import serving
        from phrase._live.typing_keys import reading_keys

        with ExitStack() as stack:
            if self.midi is not None:
                say(f"Listening to {stack.enter_context(midi_input(self.midi, on_midi))}")
            if self.osc:
                say(f"Listening for OSC on {stack.enter_context(serving(self.osc, on_osc))}")
            stack.enter_context(reading_keys(on_key))
            if sys.stdin.isatty():
                say(keys)
            yield


def _play_score(
    session: Session,
    status: Callable[[str], None],
    score: Path,
    remote: _Remote,
    options: ScoreOptions,
    detail: Detail,
    loop: bool,
) -> None:
    from phrase._live import midi, osc
    from phrase._live.playing import play_file
    from phrase._live.typing_keys import HELP, KeyControls

    typed: list[KeyControls] = []

    def controls(conductor: Conductor) -> AbstractContextManager[None]:
        on_midi = midi.conducting(conductor, midi.USUAL_CONTROLS | remote.controllers)
        typed.append(KeyControls(conductor, session.stopping.set))
        on_osc = osc.conducting(conductor, session.stopping.set)
        return remote.connected(on_midi, on_osc, typed[0].press, HELP)

    def show(conductor: Conductor, news: News) -> None:
        state = "paused" if conductor.paused else "looping" if conductor.looping else "playing"
        steering = f"tempo {conductor.tempo:.0%}  {conductor.dynamics_db:+.1f} dB"
        status(f"{state} bar {conductor.bar}  {_meters(news)}  {steering}  {typed[0].chosen()}")

    play_file(session, score, options, controls=controls, show=show, detail=detail, loop=loop)


def _play_patch(
    session: Session,
    status: Callable[[str], None],
    description: Description,
    remote: _Remote,
    detail: Detail,
    record_events: Path | None,
) -> None:
    from phrase._patch.playing import play_patch

    keys = "space pause · q quit"
    play_patch(
        session,
        description,
        controls=lambda desk: remote.connected(desk.hear_midi, desk.hear_osc, desk.press, keys),
        show=lambda desk, news: status(
            f"{'paused' if desk.paused else 'playing'}  {_meters(news)}"
        ),
        controllers=remote.controllers,
        strategy=detail.strategy,
        steered=remote.midi is not None or bool(remote.osc),
        record_events=record_events,
    )


@click.command()
@click.option("--instrument", default="piano", metavar="NAME|FILE.toml", help="What to play.")
@click.option("--midi", metavar="PORT", help="The MIDI port.  [default: the first]")
@click.option(
    "--virtual", is_flag=True, help="Offer a port of its own, for other programs to play."
)
@corpora_option
@_device_options
@_budget_option
@prefer_option
def live(instrument: str, midi: str | None, *, virtual: bool, **options: Any) -> None:
    """Play an instrument from a MIDI keyboard or wind controller, until Ctrl-C.

    \b
    Example:
      phrase live --instrument oboe
    """
    from phrase._live import midi as ports
    from phrase._live.playing import play_instrument

    with (
        _session(options) as (session, status),
        ports.midi_input(midi, session.hear, virtual=virtual) as port,
    ):
        say(f"Playing {instrument} from {port}; Ctrl-C stops")
        play_instrument(session, instrument, show=lambda news: status(_meters(news)), **options)


@contextmanager
def _session(
    options: dict[str, Any], *, reduce: bool = True
) -> Iterator[tuple[Session, Callable[[str], None]]]:
    """Take the device's options out of `options`. Yield a session, and a way to show one line."""
    from phrase._live.session import Options, open_session

    names = {"device", "latency_ms", "budget", "record", "report"} & options.keys()
    shown = [""]
    options["latency_ms"] = only_given(options).get("latency_ms")

    def status(line: str) -> None:
        line = plain(line)[: shutil.get_terminal_size().columns - 1]
        if sys.stderr.isatty() and line != shown[0]:
            print(f"\r{line:{len(shown[0])}}", end="", file=sys.stderr, flush=True)
            shown[0] = line

    with open_session(Options(reduce=reduce, **{n: options.pop(n) for n in names})) as session:
        try:
            yield session, status
        finally:
            print(end="\n" if shown[0] else "", file=sys.stderr)
    blocks, late, reduced = (session.report[f"{n}blocks"] for n in ("", "late_", "reduced_"))
    say(f"Played {blocks} blocks: {late} late, {reduced} reduced")


def _meters(news: News) -> str:
    return f"load {news.load:4.0%}  detail {news.kept:4.0%}  late {news.late_blocks}"
