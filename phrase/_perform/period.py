"""Infer a score's period, which decides how much players lift, swell and vibrate."""

from __future__ import annotations

import re

import numpy as np

from phrase._casting.names import plain
from phrase._values.score import Score
from phrase_rules.music import Period, Word

_COMPOSERS = {
    Period.CLASSICAL: (  # first, for Bach's sons
        r"(c\W*p\W*e|carl philipp?( emanuel)?|j\W*c|johann christian)\W+bach|"
        r"bach\W+(carl|johann christian|c\W*p\W*e)|arriaga|beethoven|boccherini|bologne|carulli|"
        r"cherubini|cimarosa|clementi|crusell|czerny|danzi|devienne|diabelli|dittersdorf|dussek|"
        r"giuliani|gluck|gossec|haydn|hoffmeister|hummel|kreutzer|krommer|kuhlau|mozart|paisiello|"
        r"pleyel|reicha|rossini|saint.georges|salieri|sor|stamitz|vanhal|viotti"
    ),
    Period.BAROQUE: (
        r"albinoni|bach|biber|boismortier|boyce|buxtehude|byrd|caccini|caldara|charpentier|corelli|"
        r"couperin|dowland|fasch|frescobaldi|froberger|gabrieli|geminiani|gesualdo|gibbons|"
        r"ha?e?ndel|jacquet|josquin|lass(o|us)|leclair|locatelli|loeillet|lully|marais|marcello|"
        r"monteverdi|morley|pachelbel|palestrina|pergolesi|praetorius|purcell|quantz|rameau|"
        r"scarlatti|schue?tz|strozzi|sweelinck|tallis|tartini|telemann|torelli|victoria|vivaldi|"
        r"zelenka"
    ),
    Period.ROMANTIC: (
        r"albeniz|balakirev|barber|beach|bellini|berlioz|bizet|borodin|boulanger|brahms|bruch|"
        r"bruckner|chaminade|chausson|chopin|coleridge.taylor|debussy|delibes|delius|donizetti|"
        r"duparc|dvorak|elgar|farrenc|faure|franck|glazunov|glinka|gounod|granados|grieg|hensel|"
        r"holst|indy|janacek|kreisler|lalo|liszt|macdowell|mahler|massenet|mendelssohn|"
        r"m(o?u)ss?orgsky|offenbach|paganini|popper|puccini|ra[ck]hmanino(ff|v)|ravel|reger|"
        r"rimsky|saint.saens|sarasate|schubert|schumann|s[ck]riabin|sibelius|smetana|smyth|"
        r"strauss|t?s?chaikow?v?sk[iy]|vaughan williams|verdi|vieuxtemps|wagner|weber|wieniawski|"
        r"wolf"
    ),
}
_CATALOGUES = {
    Period.BAROQUE: r"(bwv|hwv|rv|twv|buxwv|swv)\W*\d+",
    Period.CLASSICAL: r"kv\W*\d+|hob\W+[ivx]+",
}
#: The first birth years of classical, romantic and modern composers. No period is assumed for the
#: last.
_BORN_FROM = (1712, 1785, 1895)
_LIFE = re.compile(r"\b(1[3-9]\d\d)\s*\W\s*(1[4-9]|20)\d\d\b")
#: Hairpins a bar, in the most marked part, above which a score with "espressivo" is romantic.
_ROMANTIC_HAIRPINS = 0.25
_FEWEST_BARS = 16  # from which that share says anything


def infer_period(score: Score) -> tuple[Period, str]:
    """Return the period, and the grounds for it in a few words."""
    composer, title = plain(score.composer), plain(score.title)
    for period, names in _COMPOSERS.items():
        if re.search(rf"\b({names})\b", composer):
            return period, "its composer"
    if (life := _LIFE.search(score.composer)) and int(life[1]) < _BORN_FROM[-1]:
        born = int(np.searchsorted(_BORN_FROM, int(life[1]), "right"))
        return (Period.BAROQUE, Period.CLASSICAL, Period.ROMANTIC)[born], "its composer's dates"
    for period, numbers in _CATALOGUES.items():
        if re.search(rf"\b({numbers})", f"{title} {composer}"):
            return period, "its catalogue number"
    if any(re.search(r"\bcontinuo\b", plain(part.name)) for part in score.parts):
        return Period.BAROQUE, "its continuo"
    if _is_marked_romantically(score):
        return Period.ROMANTIC, "its hairpins and words"
    return Period.UNKNOWN, ""


def _is_marked_romantically(score: Score) -> bool:
    if score.durations_played or len(score.bars) < _FEWEST_BARS:
        return False
    hairpins = max(
        np.count_nonzero(np.diff(nodes["quarter"]) * np.diff(nodes["value"]))
        for nodes in (part.dynamics_db for part in score.parts)
    )
    worded = any((part.words["value"].astype(int) & Word.ESPRESSIVO).any() for part in score.parts)
    return bool(worded and hairpins > _ROMANTIC_HAIRPINS * len(score.bars))
