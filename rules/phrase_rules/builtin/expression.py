"""What words of expression ask of a player, beyond what the other rules would do there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phrase_rules.context import neighbours
from phrase_rules.music import Deviation, Music, Word
from phrase_rules.reading import played_by_breath_or_bow, under
from phrase_rules.roles import has_tune


class Effect(NamedTuple):
    """What one word adds. The sizes are estimates, at about half of what would be exaggerated."""

    level_db: float = 0.0
    tune_db: float = 0.0  # more, for the melody
    lift: float = 0.0
    bite: float = 0.0
    bloom_db: float = 0.0
    taper_db: float = 0.0
    vibrato: float = 0.0


EFFECTS = {
    Word.DOLCE: Effect(level_db=-3.0, bite=-0.4, bloom_db=1.0, vibrato=-0.1),
    Word.ESPRESSIVO: Effect(bloom_db=4.0, vibrato=0.5),
    Word.CANTABILE: Effect(tune_db=2.0, lift=-0.4, bite=-0.2, taper_db=-1.0, vibrato=0.25),
    Word.MARCATO: Effect(level_db=2.5, lift=0.2, bite=0.9, taper_db=5.0),
    Word.PESANTE: Effect(level_db=2.5, lift=-0.3, bite=0.25, taper_db=-3.0),
    Word.LEGGIERO: Effect(level_db=-2.5, lift=0.3, bite=0.2, taper_db=3.0, vibrato=-0.3),
    Word.LEGATO: Effect(lift=-0.4, bite=-0.3),
    Word.STACCATO: Effect(lift=0.45, bite=0.3),
    Word.SOTTO_VOCE: Effect(level_db=-4.0, bite=-0.4, vibrato=-0.4),
}
#: A word's swell is absent at the first note length, and full at the second.
BLOOMS_S = (0.2, 0.8)
#: A word's lift is full at the first note length, and absent at the second.
LIFTED_S = (0.8, 2.0)
STRUCK_BITE_DB = 1.0  # a key has no attack to change, so a harder one is a louder blow


def expression(music: Music, quantity: float) -> Deviation:
    """Follow words such as dolce, espressivo, cantabile, marcato, pesante and leggiero."""
    notes, around = music.notes, neighbours(music)
    if not notes["words"].any():
        return Deviation()
    present = np.transpose([under(music, word) & notes["pitched"] for word in EFFECTS])
    level_db, tune_db, lift, bite, bloom_db, taper_db, vibrato = (
        quantity * present @ np.array(list(EFFECTS.values()))
    ).T
    held = played_by_breath_or_bow(music)
    shaped = held & ~notes["in_hairpin"] & ~notes["slurred"]
    marked = notes["slurred"] | notes["tenuto"] | notes["fermata"] | notes["ornament"]
    lift *= ~marked & ~notes["detached"] & (not music.lengths_played)
    lift *= np.interp(around.span_s, LIFTED_S, (1, 0))
    return Deviation(
        level_db=level_db + tune_db * has_tune(music) + STRUCK_BITE_DB * bite * ~notes["sustains"],
        lift=lift * held,
        gap_s=lift * around.span_s * ~notes["sustains"],
        bite=bite * held,
        bloom_db=bloom_db * held * np.interp(around.span_s, BLOOMS_S, (0, 1)),
        taper_db=taper_db * shaped,
        vibrato=vibrato * (notes["tunable"] & ~notes["phrased"]),
    )
