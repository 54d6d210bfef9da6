"""The vowel that each syllable of a song is held on, judged from its spelling."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from phrase._values.score import VOWELS

#: Common syllables that tell a language. Any other is read as Italian, Latin and Spanish are.
_TELLTALES = {
    "english": "the and you my of with that thy ing is to be for all was they thee your love when",
    "german": "und ich der die das ein mein nicht mit ist den dich sich dein auf gen wie ge ver",
    "french": "les et je des qui que est dans mon vous pour pas eux nous moi sur une au ce cœur l",
    "italian": "di che il non per mi ti sa ta to ra no mo ni us um is a o",
}
#: For each language, the first pattern that is found in a syllable gives its vowel.
_SPELLINGS = {
    "english": (
        (r"^(the|a)$|[^aeiou][eiu]r(?![aeiour])|ear[dlnt]|tion|ous$", "schwa"),
        (r"ee|ea(?!rt|[dv]|th)|ie[^ds]|^(be|he|me|she|we|ye|ly|ry|ty|py|dy|ny)$", "i"),
        (r"oo|ew|ue|ui|^(you|to|do|who|through)$|u[^aeiou]e[sd]?$|ull", "u"),
        (r"a[iy]|e[iy]|a[^aeiour]?[^aeiou]e[sd]?$", "e"),
        (r"a[uw]|all|oa|o[iy]|o[uw][lr]|ought|(n|l|gr|fl|sh)ow$|wa[rt]", "o"),
        (r"igh|[iy][^aeiou]e[sd]?$|i[ln]d|^i$|ie[ds]?$|^[^aeiou]+y$|o[uw]|o(ve|me)$|eart", "a"),
        (r"^[^aeio]*u", "a"),
    ),
    "german": (
        (r"ei|ai|au|ey", "a"),
        (r"eu|äu", "o"),
        (r"ie|ü|y", "i"),
        (r"ä", "e"),
        (r"ö|^(?!de[nmrs]$|e[rs]$|wer$|her)[^aeiou]*e[lnmrs]?$", "schwa"),
    ),
    "french": (
        (r"oi|[ae][nm](?![aeiouynm])", "a"),
        (r"au", "o"),
        (r"o[uùû]", "u"),
        (r"eu|œ|^[^aeiouéèê]*es?$(?<![ldmtsc]es)", "schwa"),
        (r"[ae][iî]|i[nm](?![aeiouynm])|[éèê]|ie[rdl]", "e"),
        (r"^[^aeio]*[uû]", "i"),
    ),
    "italian": ((r"i(?=[aeou])|u(?=[aeio])", ""), (r"[ao]e$|æ|œ", "e")),
}


def vowel_marks(syllables: Sequence[str]) -> list[int]:
    """Return a Mark for each syllable of one text. One with no vowel goes on with the last."""
    words = [re.sub(r"[\W\d_]", "", unicodedata.normalize("NFC", s).lower()) for s in syllables]
    told = {name: set(telltales.split()) for name, telltales in _TELLTALES.items()}
    language = max(reversed(told), key=lambda name: sum(word in told[name] for word in words))
    known = {word: _vowel(word, language) for word in set(words)}
    marks, last = [], 0
    for word in words:
        marks.append(last := VOWELS.get(known[word], last))
    return marks


def _vowel(word: str, language: str) -> str:
    word = word.replace("qu", "k")
    for pattern, vowel in _SPELLINGS[language]:
        if not vowel:  # a glide into the vowel
            word = re.sub(pattern, "", word)
        elif re.search(pattern, word):
            return vowel
    bare = unicodedata.normalize("NFD", word).translate(str.maketrans("yаеиоуэыяю", "iaeioueiau"))  # noqa: RUF001
    return next((letter for letter in bare if letter in VOWELS), "")
