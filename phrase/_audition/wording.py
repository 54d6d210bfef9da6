"""Messages that were written for the command line, in the page's words."""

from __future__ import annotations

import re

#: In the notice of a score whose chord symbols are not played.
CHORDS_OFFER = "--chords plays them"

_ON_THE_PAGE = {
    CHORDS_OFFER: "tick “Play the chord symbols” to hear them",
    "--chords finds no": "there are no",
    "--instrument changes that": "choose another instrument in the mixer",
    "--tempo changes it": "Speed, under Playing, changes it",
    "--tune chooses": "choose another above the score",
    "give it with --corpus": "drop it on the page first",
    "give one that does with --corpus": "drop one that does on the page first",
    "`phrase corpus etude` asks for these": "“Record a study”, under Recordings, asks for these",
}
_FLAG_ADVICE = re.compile(r"; --[a-z][^;(]*?(?= \(|;|$)")


def in_page_words(message: str) -> str:
    """Advice about a flag names the page's control instead, or is left out if there is none."""
    for command_line, page in _ON_THE_PAGE.items():
        message = message.replace(command_line, page)
    return _FLAG_ADVICE.sub("", message)
