"""Which instruments to expect beside those that a score names outright."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from phrase._casting.kin import built_in, is_kind

_BOWED = ("violin", "viola", "cello", "strings")
_RHYTHM = ("guitar", "electric-piano", "drawbar-organ", "synth-lead", "synth-pad")
_ONLY_IN_WIND_BANDS = ("piccolo", "horn", "euphonium", "tuba")
_JAZZ_HORNS = ("saxophone", "trumpet", "flugelhorn", "trombone")
_FEWEST_BIG_BAND_HORNS = 3  # named outright; its saxophones may be just "Alto" and "Tenor"
_FEWEST_BRASS_BAND_PARTS = 3  # likewise


class Company(NamedTuple):
    usual: tuple[str, ...] = ()
    occasional: tuple[str, ...] = ()
    is_band: bool = False  # in which an "Alto" and a "Tenor" are seldom singers


def company_of(names: Sequence[str]) -> Company:
    def count(*kinds: str) -> int:
        return sum(any(is_kind(name, kind) for kind in kinds) for name in names)

    families = [built_in(name).family for name in names]
    if count(*_BOWED):
        lacks_viola = count("violin") and not count("viola")
        return Company(("double-bass", "horn", *["viola"] * bool(lacks_viola)))
    rhythm = count(*_RHYTHM) or (count("drums", "saxophone") and "brass" not in families)
    if (rhythm or (count("piano") and count("drums"))) and not count(*_ONLY_IN_WIND_BANDS):
        horns, drums = count(*_JAZZ_HORNS), count("drums")
        acoustic = count("piano") and not count(*_RHYTHM, "voice")
        jazz = drums and (acoustic or horns >= _FEWEST_BIG_BAND_HORNS)
        usual = ["plucked-bass" if jazz else "bass-guitar"]
        usual += ["saxophone"] * bool(horns) + ["electric-guitar", "drawbar-organ"] * bool(drums)
        return Company(tuple(usual), is_band=bool(horns))
    if families.count("brass") == count("horn") - count("alto-horn"):  # horns alone make no band
        return Company()
    if (
        count("cornet", "flugelhorn")
        and families.count("brass") >= _FEWEST_BRASS_BAND_PARTS
        and not (count("trumpet") or "woodwind" in families)
    ):
        return Company(("cornet", "alto-horn", "euphonium", "tuba"), is_band=True)
    # A score that calls its saxophones and tubas so means something else by "Alto" and "Bass".
    spelled_out = [name for name in ("saxophone", "tuba") if count(name)]
    usual = ["euphonium", "glockenspiel", "horn"]
    usual += ["alto-horn" if count("saxophone") and not count("horn") else "saxophone"]
    usual += ["double-bass" if count("tuba") else "tuba"]
    return Company(tuple(usual), (*spelled_out, *["cornet"] * (not count("trumpet"))), is_band=True)
