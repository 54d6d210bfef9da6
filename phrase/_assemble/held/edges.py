"""The built beginnings and ends of held notes: attacks, releases and joins.

At a join the old pitch falls into a dip and rings on under the new one, which rises out of it.
Both layers pass through the same level at the instant that the new note is due.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._chance import Dice
from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_synth.grid import Audio, Floats

EDGES = np.dtype(
    [
        ("lead_s", "f4"),  # from silence to the onset
        ("head", "f4"),  # the amplitude at the onset
        ("rise_s", "f4"),  # from the onset to full level
        ("from_cents", "f4"),  # the lean towards the previous pitch
        ("fall_s", "f4"),  # from full level to the offset
        ("tail", "f4"),  # the amplitude at the offset
        ("ring_s", "f4"),  # from the offset to 60 dB under it
        ("to_cents", "f4"),
    ]
)

_HEARD_DB = 6.0  # an attack is heard when it is this far under its full level
_LAYERS_DB = 4.0  # two layers and the ear's smoothing fill a dip by this much
_RELEASE_DB = 5.0
_JOIN_RING = 0.55  # of a release: the new note takes over the air column or the string
_QUICKER_A_DECIBEL = 0.03  # loud notes speak faster
_NEVER_S = 1e9
_SHARP = Mark.ACCENT | Mark.MARCATO | Mark.SFORZANDO | Mark.STACCATO | Mark.STACCATISSIMO


def build_edges(cues: NDArray[np.void], voicing: NDArray[np.void]) -> NDArray[np.void]:
    """Return EDGES for all of a performance's held notes, in order."""
    dice = Dice(cues["key"], purpose=3)
    before = np.searchsorted(cues["index"], cues["previous"])
    after = np.searchsorted(cues["index"], cues["next"])
    joined, goes_on = cues["previous"] >= 0, cues["next"] >= 0
    slurred = cues["join"] == Join.SLURRED
    length_s = cues["offset_s"] - cues["onset_s"]
    step = np.where(joined, cues["pitch"][before] - cues["pitch"], 0)

    # The join at each note's start. Leaps dip deeper, and fast runs have no time to.
    shortest_s = np.minimum(length_s, length_s[before])
    slur_db = voicing["slur_db"] * (0.75 + 0.06 * np.minimum(np.abs(step), 12))
    dip_db = np.where(slurred, slur_db, voicing["tongue_db"] + 3 * (step == 0))
    varied = dice.factor(0.25)
    dip_db *= varied * np.minimum(0.25 + 4.5 * shortest_s, 1)
    join_s = np.where(slurred, voicing["slur_s"], voicing["tongue_s"]) * varied**0.7
    lean = np.clip(35 * step, -voicing["glide_cents"], voicing["glide_cents"]) * dice.factor(0.4)
    lean *= np.minimum(shortest_s / 0.2, 1) * np.where(slurred, 1, 0.6)
    low = _amplitude(dip_db + _LAYERS_DB)

    attack_s = voicing["attack_s"] * dice.factor(0.15) * np.where(cues["marks"] & _SHARP, 0.6, 1)
    attack_s *= np.exp(-_QUICKER_A_DECIBEL * np.clip(cues["level_db"], -18, 12))
    attack_s = np.minimum(attack_s, 0.55 * length_s)
    # A low note needs a few periods to start or stop without a thump.
    period_s = 1 / (440 * 2 ** ((cues["pitch"] - 69) / 12))
    least_s = np.maximum(np.minimum(1.5 * period_s, 0.4 * length_s), 0.008)

    edges = np.zeros(len(cues), EDGES)
    rise_s = np.minimum(join_s * dice.factor(0.15), 0.33 * length_s)
    edges["rise_s"] = np.maximum(np.where(joined, rise_s, 0.62 * attack_s), least_s)
    edges["lead_s"] = np.maximum(np.where(joined, 0.4 * rise_s, 0.45 * attack_s), least_s)
    edges["head"] = np.where(joined, low, _amplitude(np.array(_HEARD_DB)))
    edges["from_cents"] = lean
    fall_s = np.where(goes_on, join_s[after] * dice.factor(0.15), 0.3 * voicing["release_s"])
    edges["fall_s"] = np.maximum(np.minimum(fall_s, 0.3 * length_s), least_s)
    edges["tail"] = np.where(goes_on, low[after], _amplitude(np.array(_RELEASE_DB)))
    ring_s = voicing["release_s"] * dice.factor(0.15)
    joined_s = np.minimum(_JOIN_RING * ring_s, 0.03 + 1.2 * length_s[after])
    edges["ring_s"] = np.where(goes_on, joined_s, ring_s)
    edges["to_cents"] = np.where(goes_on, -lean[after], 0)
    # Where a recording supplies the edge, nothing is built.
    edges[["lead_s", "head", "from_cents"]][cues["whole_head"]] = (_NEVER_S, 1, 0)
    edges[["ring_s", "tail", "to_cents"]][cues["tail"] >= 0] = (_NEVER_S, 1, 0)
    return edges


def trace(edges: NDArray[np.void], since_s: Audio, past_s: Audio) -> tuple[Audio, Audio]:
    """Return the amplitude and the cents at times since the onset and past the offset."""
    early = np.clip(1 + since_s / edges["lead_s"], 0, 1)
    risen = np.clip(since_s / edges["rise_s"], 0, 1)
    head = edges["head"] * early * early + (1 - edges["head"]) * _ease(risen)
    unfallen = np.clip(-past_s / edges["fall_s"], 0, 1)
    rung = np.exp(np.float32(-np.log(1000)) * np.maximum(past_s, 0) / edges["ring_s"])
    tail = edges["tail"] * rung + (1 - edges["tail"]) * _ease(unfallen)
    cents = edges["from_cents"] * (1 - risen) ** 2 + edges["to_cents"] * (1 - unfallen) ** 2
    return head * tail, cents


def _ease(x: Audio) -> Audio:
    """From 0 to 1, leaving with some slope and arriving with none."""
    return np.asarray(x * (0.7 + x * (1.6 - 1.3 * x)), np.float32)


def _amplitude(under_db: Floats) -> Floats:
    return np.asarray(10 ** (-under_db / 20))
