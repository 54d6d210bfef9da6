"""What the words and dynamic letters of a score mean, in Italian, German, French and English."""

from __future__ import annotations

import re
from functools import lru_cache

from phrase._casting.names import plain
from phrase._read.notation.expression import expression_in
from phrase._read.notation.instrument_changes import change_in
from phrase._read.notation.metronome import tempo_in
from phrase._read.notation.passes import passes_in
from phrase._read.notation.technique_words import techniques_in
from phrase._read.notation.unfollowed import Unfollowed, clauses_to_follow
from phrase._read.notation.written import STRAIGHT, TRIPLET_SWING, Direction, Sign
from phrase._values.score import DYNAMIC_DB, Mark

Meaning = tuple[Sign, float]

STEP_DB = DYNAMIC_DB["f"] - DYNAMIC_DB["mf"]
_LONGEST_TEXT = 200  # letters; anything longer is a footnote

#: Beats a minute: the middle of the range that metronomes print for the Italian word.
_TEMPO_WORDS = {
    "grave|larghissimo|adagissimo|sehr langsam|tres lent|very slow(ly)?": 42,
    "largo|breit|large|broadly": 50,
    "lento|langsam|lent|lentement|slow(ly)?": 56,
    "adagio|getragen": 60,
    "larghetto|adagietto": 66,
    "andante|gehend|ruhig|allant|calme": 80,
    "andantino|maestoso": 88,
    "moderato|massig|modere|moderement|moderate(ly)?": 100,
    "allegretto|allegro moderato|bewegt|tempo di marcia": 112,
    "menuett?o?|minuett?o?": 124,
    "allegro|schnell|rasch|lebhaft|geschwind|munter|vite|vif|anime|fast|quick(ly)?|lively": 132,
    "vivace|vivo|allegro (molto|assai|con brio|vivace)|molto allegro|sehr (schnell|lebhaft)": 148,
    "presto|tres (vite|vif)|very fast": 172,
    "prestissimo|vivacissimo": 196,
}
#: How far a ritardando or an accelerando goes when no new tempo says, and a "più mosso".
_SLOWING, _HURRYING = 0.75, 1.25
_SLOWER, _FASTER = 0.85, 1.15
#: "Poco" and "molto" scale a change by these.
_LITTLE, _MUCH = 0.5, 1.6

_TEMPO_CHANGES: dict[str, Meaning] = {
    r"tempo (i|1|1o|primo)|(1er|premier) (mouv\w*|tempo)|erstes (tempo|zeitmass)|come prima": (
        Sign.TEMPO_PRIMO,
        0,
    ),
    r"(a|in|im) tempo|im (zeitmass|takt)|au mouv\w*|in time|^tempo$": (Sign.A_TEMPO, 0),
    r"rit|ritard\w*|riten\w*|rall|rallent\w*|allarg\w*|slentando|calando|smorz\w*|morendo|cedez|"
    r"retenu|retenant|ralenti\w*|elargi\w*|zuruckhalt\w*|zogernd|slowing|"
    r"(immer|nach und nach|allmahlich) langsamer|langsamer werdend": (Sign.TEMPO_DRIFT, _SLOWING),
    r"accel\w*|string(endo|\.)|affrett\w*|animando|pressez|pressant|animez|beschleunig\w*|"
    r"drangend|(immer|nach und nach|allmahlich) schneller": (Sign.TEMPO_DRIFT, _HURRYING),
    r"doppio movimento": (Sign.TEMPO_CHANGE, 2.0),
    r"meno (mosso|allegro|vivo|presto)|piu (lento|adagio|largo|tranquillo)|langsamer|ruhiger|"
    r"plus lent|moins (vite|vif)|slower": (Sign.TEMPO_CHANGE, _SLOWER),
    r"piu (mosso|moto|allegro|vivo|presto|animato)|schneller|rascher|bewegter|lebhafter|"
    r"plus (vite|vif|anime)|moins lent|faster": (Sign.TEMPO_CHANGE, _FASTER),
}
_LEVEL_CHANGES: dict[str, Meaning] = {
    r"cres|cresc|crescendo|anschwellend|(immer )?starker|augment(ez|ant)": (Sign.SWELL_WORD, 1),
    r"dim|dimin|diminu\w+|decres\w*|calando|smorz\w*|morendo|perdendo\w*|abnehmend": (
        Sign.SWELL_WORD,
        -1,
    ),
    r"piu (f|forte)|meno (p|piano)": (Sign.LEVEL_CHANGE, STEP_DB / 2),
    r"piu (p|piano)|meno (f|forte)": (Sign.LEVEL_CHANGE, -STEP_DB / 2),
}
#: Dynamic letters with words around them, as in "sempre pp" and "ff con fuoco".
_LETTERS = re.compile(
    r"(?:(?:sempre|subito|sub\.|poco|più|meno) )*([mpfsrz]+)"
    r"(?:(?<=\w\w)\.|,? (?!(?:major|minor|dur|moll|horn|tuba)\b)(?:e |ed |ma |en )?[^\W\d]{3}.*)?"
)
_SPELLED_DYNAMICS: dict[str, Meaning] = {
    r"pianissimo": (Sign.LEVEL, DYNAMIC_DB["pp"]),
    r"fortissimo": (Sign.LEVEL, DYNAMIC_DB["ff"]),
    r"mezzo[ -]?piano": (Sign.LEVEL, DYNAMIC_DB["mp"]),
    r"mezzo[ -]?forte": (Sign.LEVEL, DYNAMIC_DB["mf"]),
    r"^(sempre |subito )?forte": (Sign.LEVEL, DYNAMIC_DB["f"]),
    r"(sempre|subito) piano": (Sign.LEVEL, DYNAMIC_DB["p"]),
    r"rinf|rinforz\w*|sforzat\w+|sforzando": (Sign.STRESS, Mark.SFORZANDO),
    r"ten(?=\.)|tenut[oei]": (Sign.STRESS, Mark.TENUTO),
}
_JUMPS: dict[str, Meaning] = {
    r"d\. ?s|^ds( al \w+)?$|dal segno|dal signo": (Sign.DAL_SEGNO, 0),
    r"d\. ?c|^dc( al \w+)?$|da capo": (Sign.DA_CAPO, 0),
    r"(to|alla|zur) coda|^al coda": (Sign.TO_CODA, 0),
    r"^coda\W*$": (Sign.CODA, 0),
    r"^(fine|fin|ende)\W*$": (Sign.FINE, 0),
    r"^trio\W*$": (Sign.TRIO, 0),
}
_REPEATS: dict[str, Meaning] = {
    r"(with|w/|take|con|colle?|mit|avec) ?(all |the |le |la |les )?"
    r"(repeats?|rep|rip|r[ei]petizion[ei]|replic\w+|ritornell[oi]|wiederh\w*|wdh|reprises?)": (
        Sign.WITH_REPEATS,
        0,
    )
}
_PEDALS: dict[str, Meaning] = {
    r"^ped\W*$": (Sign.PEDAL, 1),
    r"(senza|sans|ohne|without|no) ped\w*|^secco\W*$": (Sign.DRY, 1),
    r"(con|col|avec|mit|with|sempre) ped\w*|ped\w*\.? (sempre|simile|sim|ad lib)": (Sign.DRY, 0),
}
_SOFT_PEDALS: dict[str, Meaning] = {
    r"tre corde|tutte (le )?corde|^t\. ?c|ohne verschiebung": (Sign.SOFT_PEDAL, 0),
    r"una corda|^u\. ?c|verschiebung|soft pedal": (Sign.SOFT_PEDAL, 1),
}
_PLAYERS: dict[str, Meaning] = {
    r"non div\w*|unis|unison\w*|uniti|tutti|tous|alle|gli altri|^[12i]{1,2}[.°]?$": (
        Sign.PLAYERS,
        0,
    ),
    r"div|divis\w+|geteilt|get(?=\.)": (Sign.PLAYERS, Mark.DIVIDED),
    r"(?<!tasto )solo|seul": (Sign.PLAYERS, Mark.SOLO),
    r"(a|zu) ?(2|due|deux|zweien)": (Sign.PLAYERS, Mark.DOUBLED),
}
_FEELS: dict[str, Meaning] = {
    r"straight(?! mute)|even (8ths|eighths)|binaire": (Sign.SWING, STRAIGHT),
    r"(swing|swung|shuffle) (16|sixteen)\w*|(16|sixteen)\w* (note )?(swing|shuffle)": (
        Sign.SWING_SIXTEENTHS,
        TRIPLET_SWING,
    ),
    r"swing|swung|shuffle|ternaire": (Sign.SWING, TRIPLET_SWING),
}
_NOT_A_NEW_TEMPO = {Sign.TEMPO_CHANGE, Sign.TEMPO_PRIMO, Sign.DA_CAPO, Sign.DAL_SEGNO}
_NEGATED = re.compile(r"\b(senza|non|sans|ohne|nicht|no|without) (?!ped)\w+")


def directions_in(text: str, quarter: float) -> list[Direction]:
    text = text.strip()[:_LONGEST_TEXT]
    return [Direction(quarter, *meaning) for meaning in (*_meanings(text), *_unfollowed(text))]


def dynamic_named(letters: str) -> list[Meaning]:
    """The meaning of "mf", "sfz", "fp" and the like; nothing for other text."""
    if letters in DYNAMIC_DB:
        return [(Sign.LEVEL, DYNAMIC_DB[letters])]
    if re.fullmatch("p{5,}|f{5,}", letters):
        return dynamic_named(letters[:4])
    if re.fullmatch("s?f+z|sf+|rfz?|rinf", letters):
        return [(Sign.STRESS, Mark.SFORZANDO)]
    if falling := re.fullmatch("[sm]?f+z?(m?p+)", letters):
        return [(Sign.STRESS, Mark.FORTEPIANO), *dynamic_named(falling[1])]
    return dynamic_named("f") if letters == "pf" else []


@lru_cache(maxsize=4096)
def _meanings(text: str) -> tuple[Meaning, ...]:
    words = re.sub(r"\b(no|senza|sans|ohne) swing", "straight", " ".join(plain(text).split()))
    denied = [_first_match(table, words) for table in (_SOFT_PEDALS, _PLAYERS)]
    whole, words = words, _NEGATED.sub("", words)
    meanings = [*filter(None, denied), *techniques_in(whole)] + [
        meaning
        for table in (_TEMPO_CHANGES, _LEVEL_CHANGES, _JUMPS, _REPEATS, _PEDALS, _FEELS)
        if (meaning := _first_match(table, words))
    ]
    signs = {sign for sign, _ in meanings}
    # "Grave" heads a movement, but "grave" under the staff is a mood.
    if text.lstrip("([")[:1].isupper() and not signs & _NOT_A_NEW_TEMPO:
        meanings += _tempo_named(words)
    if Sign.LEVEL_CHANGE not in signs:
        meanings += _dynamic_in(text, words)
    figures = tempo_in(text)
    meanings = [_qualified(meaning, words) for meaning in meanings] + figures
    marks = any(sign != Sign.PLAYERS for sign, _ in meanings)
    heading = any(sign == Sign.TEMPO_WORD for sign, _ in meanings)
    meanings += filter(None, [change_in(text)])
    expression = expression_in(whole, heading=heading)
    return (*meanings, *expression, *passes_in(plain(text).strip(), beside_marks=marks))


@lru_cache(maxsize=4096)
def _unfollowed(text: str) -> tuple[Meaning, ...]:
    """A clause is followed if it has a meaning by itself, or if the text's changes without it."""
    heading = any(sign == Sign.TEMPO_WORD for sign, _ in _meanings(text))
    return tuple(
        (Sign.UNFOLLOWED, Unfollowed(clause))
        for clause in clauses_to_follow(text)
        if not _meanings(clause.capitalize() if heading else clause)
        and _meanings(text.replace(clause, "")) == _meanings(text)
    )


def _dynamic_in(text: str, words: str) -> list[Meaning]:
    if letters := _LETTERS.fullmatch(text):
        return dynamic_named(letters[1])
    return list(filter(None, [_first_match(_SPELLED_DYNAMICS, words)]))


def _first_match(table: dict[str, Meaning], words: str) -> Meaning | None:
    for pattern, meaning in table.items():
        if re.search(rf"(?<!\w)(?:{pattern})(?!\w)", words):
            return meaning
    return None


def _tempo_named(words: str) -> list[Meaning]:
    """The first tempo word, and of those that start there the longest."""
    found = [
        (match.start(), -match.end(), beats)
        for pattern, beats in _TEMPO_WORDS.items()
        if (match := re.search(rf"\b(?:{pattern})\b", words))
    ]
    return [(Sign.TEMPO_WORD, min(found)[2])] if found else []


def _qualified(meaning: Meaning, words: str) -> Meaning:
    sign, value = meaning
    degree = 1.0
    if re.search(r"\b(molto|assai|sehr|tres|beaucoup|much)\b", words):
        degree = _MUCH
    elif re.search(r"\b(poco|peu|etwas|little)\b", re.sub("(poco|peu) a (poco|peu)", "", words)):
        degree = _LITTLE
    if sign in (Sign.TEMPO_DRIFT, Sign.TEMPO_CHANGE):
        return sign, value**degree
    return (sign, value * degree) if sign == Sign.SWELL_WORD else meaning
