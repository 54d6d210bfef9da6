"""Recognising an instrument in free text."""

from __future__ import annotations

import re
import unicodedata

from phrase._casting.catalogue import CATALOGUE, REGISTERS
from phrase._casting.languages import BAND_NAMES, BAND_REGISTERS, INSTRUMENT_NAMES, REGISTER_NAMES

Words = tuple[str, ...]

_LONGEST_ALIAS_WORDS = 4
#: An alias this short ("tr", "cor") is a common word too, so it must be the whole name.
_ABBREVIATION_LETTERS = 3
_FIRST_UNSPACED = "\u3000"
_WHOLE_WORDS = {"sax", "oud", "pad", "aah", "ooh"}
#: Beside another instrument these only describe it: "Contrabass Trombone", "String Bass Guitar".
_DESCRIBING = re.compile(
    r"piccolo|contrabass|strings?|brass|orchestra|keyboard|perc(ussion)?|synth(esi[sz]er)?"
)
#: "5-string" and "nylon string" name no instrument, even alone.
_STRINGING = re.compile(r"\b(\d+|four|five|six|seven|twelve|nylon)[- ]?str(ing(ed)?)?\b")

#: Numbers, keys and filler, which say nothing about the kind of instrument.
_QUALIFIER = re.compile(
    r"\d+|[iv]+|st|nd|rd|th|[a-h]|[abde]b|eeb|bbb|es|as|do|re|mi|fa|sol|la|si|ut|sib|mib|flat|sharp|"
    r"in|en|and|solo|soli|tutti|first|second|prim[oi]|second[oi]|principale?|obbligato|ripieno"
)


def plain(text: str) -> str:
    """Lower case without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("œ", "oe"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _unspaced_names() -> re.Pattern[str]:
    """Japanese and Chinese put no spaces around a name."""
    lists = (*INSTRUMENT_NAMES.values(), *REGISTER_NAMES.values())
    names = {plain(name.strip()) for each in lists for name in each.split(",")}
    own = (name for name in names if name[0] >= _FIRST_UNSPACED)
    return re.compile("|".join(sorted(own, key=lambda name: (-len(name), name))))


_UNSPACED = _unspaced_names()


def words_of(text: str) -> Words:
    text = plain(text)
    spaced = text if text.isascii() else _UNSPACED.sub(r" \g<0> ", text)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced))


def _name_words(text: str) -> Words:
    """A flat stays with its letter, or "B♭ Cl." would be "B. Cl.", the bass clarinet."""
    return words_of(_STRINGING.sub(" ", re.sub(r" ?♭", "b", plain(text))))


def bare_words(text: str) -> Words:
    """The words of a name without its numbers, key and filler."""
    return tuple(word for word in _name_words(text) if not _QUALIFIER.fullmatch(word))


def contains(words: Words, phrase: Words) -> bool:
    """Whether `phrase`, or its plural, occurs in `words`."""
    if not phrase:
        return False
    forms = (phrase, (*phrase[:-1], phrase[-1] + "s"))
    return any(words[at : at + len(phrase)] in forms for at in range(len(words)))


def _index(aliases: dict[str, str], *more: dict[str, str]) -> dict[Words, str]:
    return {
        tuple(plain(alias).replace("-", " ").split()): name
        for name, others in aliases.items()
        for alias in ",".join([name, others, *(table.get(name, "") for table in more)]).split(",")
        if alias
    }


_ALIASES = {name: aliases for name, (_, aliases) in CATALOGUE.items()}
_INSTRUMENTS = _index(dict.fromkeys(_ALIASES, ""), BAND_NAMES) | _index(_ALIASES, INSTRUMENT_NAMES)
_REGISTERS = _index(REGISTERS, REGISTER_NAMES, BAND_REGISTERS)
_LONE_REGISTER = {"bass": "double-bass", "continuo": "cello"}
_INITIALS = {"s": "soprano", "a": "alto", "t": "tenor", "b": "bass"}


def _look_up(table: dict[Words, str], words: Words) -> str | None:
    if words in table or not words:
        return table.get(words)
    last = words[-1]
    if len(last) >= _ABBREVIATION_LETTERS and last.endswith("s"):
        return table.get((*words[:-1], last[:-1]))
    return None


def _whole(words: Words) -> str | None:
    unnumbered = tuple(word for word in words if not re.fullmatch(r"\d+|[iv]+", word))
    bare = tuple(word for word in words if not _QUALIFIER.fullmatch(word))
    unsized = tuple(word for word in bare if (word,) not in _REGISTERS and word not in _INITIALS)
    for form in (words, unnumbered, bare, unsized):
        if name := _look_up(_INSTRUMENTS, form):
            return name
    return None


def longest_mention(text: str) -> tuple[str | None, int]:
    """The instrument in a name such as "2 Corni in F", and the words that its alias takes."""
    words = _name_words(text)
    mentions = [
        (name, alias)
        for length in range(min(len(words), _LONGEST_ALIAS_WORDS), 0, -1)
        for at in range(len(words) - length + 1)
        if _is_spelled_out(alias := words[at : at + length])
        and (name := _look_up(_INSTRUMENTS, alias))
    ]
    if mentions:
        name, alias = min(mentions, key=lambda each: bool(_DESCRIBING.fullmatch(" ".join(each[1]))))
        return name, len(alias)
    found = _whole(words)
    return found, int(found is not None)


def _is_spelled_out(alias: Words) -> bool:
    letters = "".join(alias)
    if letters in _WHOLE_WORDS or letters[0] >= _FIRST_UNSPACED:
        return True
    return len(letters) > _ABBREVIATION_LETTERS


def instrument_in(text: str) -> str | None:
    return longest_mention(text)[0]


def register_in(text: str) -> str | None:
    """The register, a key of `REGISTERS`, that a name mentions."""
    words = tuple(word for word in _name_words(text) if not re.fullmatch(r"\d+|[iv]+", word))
    if len(words) == 1 and words[0] in _INITIALS:
        return _INITIALS[words[0]]
    # "Bar" and "ten" are common words too, so they count only with a full stop or alone.
    alone = len(bare_words(text)) == 1
    sure = (w for w in words if alone or w not in ("bar", "bars", "ten") or f"{w}." in plain(text))
    forms = (words, *((word,) for word in sure))
    return next(filter(None, (_look_up(_REGISTERS, form) for form in forms)), None)


def instrument_named(text: str) -> str | None:
    """The canonical name for an alias such as "French horn" or "Violino II", if it is one."""
    words = _name_words(text)
    if name := _whole(words):
        return name
    register = _look_up(_REGISTERS, tuple(w for w in words if not _QUALIFIER.fullmatch(w)))
    return register and _LONE_REGISTER.get(register, "voice")


def known_names() -> dict[str, str]:
    """Every alias that is spelled out, with its canonical name."""
    spelled = {" ".join(alias): name for alias, name in _INSTRUMENTS.items()}
    return {alias: name for alias, name in spelled.items() if len(alias) > _ABBREVIATION_LETTERS}
