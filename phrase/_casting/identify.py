"""What instrument a file asks for, from all that it says about a part and its neighbours."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

from phrase._casting.company import Company, company_of
from phrase._casting.kin import SUNG
from phrase._casting.label import Label as Label
from phrase._casting.names import instrument_in, words_of
from phrase._casting.weighing import best_instrument, is_settled, is_transposing, name_meanings

#: This many sung parts are a choir rather than soloists.
_CHOIR_PARTS = 3
_VOICES = re.compile(r"s+a+t*b*|t+b+")  # on one staff
_SINGERS = Company(("voice",))


def identify(labels: Sequence[Label]) -> list[str | None]:
    """The canonical instrument of each part, or None where nothing says."""
    meanings = [name_meanings(label) for label in labels]
    registers = [each.register for each in meanings]
    # A name such as "Bells" depends on the company itself, so it cannot tell what that is.
    outright = (
        stated_instrument(label)
        for label, each in zip(labels, meanings, strict=True)
        if each.register or len(each.likely) < 2
    )
    company = company_of([name for name in outright if name])
    in_choir = _among_singers(labels, registers, company)
    found = [
        best_instrument(label, _SINGERS if sings else company)
        for label, sings in zip(labels, in_choir, strict=True)
    ]
    initials = ["".join(words_of(label.name)).strip("0123456789") for label in labels]
    for index, letters in enumerate(initials):
        # Alone, "Tb." is a tuba or a trombone.
        beside = letters != "tb" or len(words_of(labels[index].name)) > 1 or "sa" in initials
        if _VOICES.fullmatch(letters) and beside:
            found[index] = "choir"
    # Singers with names of their own, as in an opera, are soloists however many they are.
    choral = [
        name in SUNG
        and not re.search(r"\b(sol[oi]|lead)", label.name.casefold())
        and (name == "choir" or bool(register or instrument_in(label.name)) or not label.name)
        for name, label, register in zip(found, labels, registers, strict=True)
    ]
    if sum(choral) >= _CHOIR_PARTS:
        return ["choir" if sings else name for name, sings in zip(found, choral, strict=True)]
    return found


def stated_instrument(label: Label) -> str | None:
    """The instrument that a label asks for, whatever the other parts are."""
    return best_instrument(label, Company()) if is_settled(label) else None


def _among_singers(
    labels: Sequence[Label], registers: Sequence[str | None], company: Company
) -> list[bool]:
    """Whether each part is in a run of parts that are named as a choir's are."""
    found: list[bool] = []
    for _, indices in groupby(range(len(labels)), lambda index: bool(registers[index])):
        run = list(indices)
        voices = {registers[index] for index in run if not is_transposing(labels[index])} - {None}
        worded = any(labels[index].has_lyrics for index in run)
        high = "soprano" in voices or ("tenor" in voices and not company.is_band)
        mens = voices == {"tenor", "bass"}
        found += [len(voices) > 1 and (worded or high or mens)] * len(run)
    return found
