"""The recordings whose gestures ship. Their terms, in builtin/CREDITS.md, allow it."""

from __future__ import annotations

from phrase_corpus.profiles.sources import Folder

_DRY = ("urmp-*", "urmp11k-*", "urmplossy-*", "goodsounds-*")  # a live room blurs a level curve
_OPEN = (
    "violin",
    "viola",
    "cello",
    "double-bass",
    "flute",
    "oboe",
    "clarinet",
    "saxophone",
    "trumpet",
    "trombone",
)

FOLDERS = (
    *(Folder(name, "", f"phrases/open/{name}/{take}", "phrase") for name in _OPEN for take in _DRY),
    *(
        Folder(name, "", f"phrases/solo/{name}-urmp-*", "phrase")
        for name in ("flute", "trumpet", "violin")
    ),
    Folder("saxophone", "", "phrases/unlabelled/sax-*", "phrase"),
    Folder("cello", "", "phrases/unlabelled/cello-*", "phrase"),
)
