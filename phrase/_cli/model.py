"""The command that transforms SDIF models."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from phrase._cli.options import PATH
from phrase._cli.terminal import progress_bar, say


def _morph(_context: object, _option: object, value: str | None) -> tuple[Path, float] | None:
    if value is None:
        return None
    file, _, amount = value.rpartition("=")
    try:
        if file:
            return Path(file), float(amount)
    except ValueError:
        pass
    raise click.BadParameter(f"'{value}' is not FILE=AMOUNT, as in bell.sdif=0.5")


@click.command()
@click.argument("source", type=PATH, metavar="MODEL.sdif")
@click.option(
    "-o", "--output", required=True, type=PATH, metavar="OUT", help="An audio file, or a .sdif."
)
@click.option("--transpose", default=0.0, metavar="SEMITONES", help="Change the pitch.")
@click.option("--stretch", default=1.0, metavar="FACTOR", help="Make it this many times as long.")
@click.option("--brightness", default=0.0, metavar="DB", help="Tilt by this much an octave.")
@click.option("--inharmonicity", default=0.0, metavar="CENTS", help="Widen each octave by this.")
@click.option(
    "--morph", callback=_morph, metavar="FILE=AMOUNT", help="Go from 0 to 1 of the way to another."
)
@click.option("--excite", type=PATH, metavar="AUDIO", help="Play this through the resonances.")
@click.option(
    "--room",
    metavar="NAME|FILE.wav",
    help="studio, chamber, hall, church, or an impulse response.  [default: none]",
)
def model(source: Path, output: Path, excite: Path | None, room: str | None, **wanted: Any) -> None:
    """Transform a sound analysed into partials, and play or save it.

    \b
    Examples:
      phrase model voice.sdif -o slow.sdif --stretch 3 --transpose -5
      phrase model bell.sdif -o talking.wav --excite speech.wav --room hall
    """
    from phrase._api.model import render_model
    from phrase._files import check_suffix
    from phrase._output.audio_files import FORMATS
    from phrase._output.rendering import summary
    from phrase._sdif.changes import Changes, changed_models
    from phrase._sdif.files import write_models

    changes = Changes(**wanted)
    if check_suffix(output, [*FORMATS, ".sdif"]) == ".sdif":
        if excite or room:
            raise click.UsageError(f"{output}: --excite and --room need an audio file as output")
        write_models(changed_models(source, changes), output)
        say(f"Wrote {output}")
        return
    with progress_bar(source.name) as progress:
        result = render_model(
            source, output, changes=changes, excite=excite, room=room, progress=progress
        )
    say(summary(result))
