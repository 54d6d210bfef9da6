"""python-ly's reader, taught the commands whose arguments it loses or leaves beside them."""

from __future__ import annotations

import re
from itertools import islice
from typing import Any

import ly.document
from ly import lex
from ly.lex import lilypond
from ly.music import items, read

#: How many arguments each takes. The last is its music.
ARGUMENTS = {
    "addQuote": 2, "cueDuring": 3, "cueDuringWithClef": 4, "transposedCueDuring": 4,
    "quoteDuring": 2, "volta": 2, "parallelMusic": 2, "magnifyMusic": 2, "unfolded": 1,
    "unfoldRepeats": 1, "articulate": 1, "autochange": 1, "autoChange": 1, "killCues": 1,
    "compressMMRests": 1, "displayMusic": 1, "displayLilyMusic": 1, "crossStaff": 1,
    "partcombine": 2,
}  # fmt: skip
_UNHEARD = ("\\paper", "\\header")
_LANGUAGES = {"français": "italiano", "català": "catalan", "español": "espanol"}
_LANGUAGES |= {"português": "portugues", "francais": "italiano"}
_LONG_NAMES = {"sharp": "s", "flat": "f", "sharpsharp": "ss", "flatflat": "ff", "natural": ""}
_WHOLES_A_MINUTE = (
    r"(?:\\set\s+(?:Score\s*\.\s*)?)?tempoWholesPerMinute\s*=\s*"
    r"#\(ly:make-moment\s+(\d{1,4})[\s/]+(\d{1,2})[^()]*\)"
)
_Reader: Any = read.Reader  # python-ly has no types


def parsed(text: str) -> tuple[Any, list[Any]]:
    """The document, and its top level."""
    document = ly.document.Document(_respelled(text), "lilypond")
    source = ly.document.Source(ly.document.Cursor(document), True, tokens_with_position=True)
    return document, list(Reader(source).read())


def _respelled(text: str) -> str:
    for name, known in _LANGUAGES.items():
        text, found = re.subn(rf'(\\(?:language|include)\s*"){name}', rf"\1{known}", text)
        if found and name.startswith("fran"):
            text = re.sub(r"\bré(?=[dbs]{0,3}\b|[dbs]{0,3}\d|x)", "re", text)
            text = re.sub(r"\b(do|re|mi|fa|sol|la|si)x(?![a-z])", r"\1dd", text)
    text = re.sub(
        r"\b([a-g])-(sharp-?sharp|flat-?flat|sharp|flat|natural)(?![a-z])",
        lambda name: name[1] + _LONG_NAMES[name[2].replace("-", "")],
        text,
    )
    text = re.sub(r"\\fixed\s+([a-z]+)", r"\\transpose \1 \1", text)
    text = re.sub(r"\\part[cC]ombine(Up|Down)?\b(\s*#'\([^()]*\))?", r"\\partcombine", text)
    text = re.sub(_WHOLES_A_MINUTE, r"\\tempo \2 = \1", text)
    text = re.sub(r'\\repeat\s*#?"(\w+)"', r"\\repeat \1", text)
    text = re.sub(
        r"(\\(?:tag|keepWithTag|removeWithTag)\s+)([A-Za-z][\w,.-]*)",
        lambda tag: f"{tag[1]}#'({re.sub('[,.]', ' ', tag[2])})",
        text,
    )
    # Lists become strings, which it reads whole.
    text = re.sub(r"\\volta\s+(?:#'\(([\d ]*)\)|(\d+(?:\s*,\s*\d+)*))", r'\\volta "\1\2"', text)
    names = r"\\parallelMusic\s+(?:#'\(([^()]*)\)|(\w+(?:\s*,\s*\w+)*))"
    return re.sub(names, r'\\parallelMusic "\1\2"', text)


class Reader(_Reader):  # type: ignore[misc]
    def read_item(self, token: Any, source: Any = None) -> Any:
        if token == "\\tempo":
            return self._tempo(token)
        if isinstance(token, lilypond.Keyword) and token in _UNHEARD:
            return self._passed_over(token)
        if token.startswith("\\") and (count := ARGUMENTS.get(token[1:])):
            call = self.factory(items.Command, token)
            call.extend(islice(self.read(), count))
            return call
        return super().read_item(token, source)

    def _passed_over(self, start: Any) -> Any:
        """Skip a block, since python-ly loses the music after a setting that it cannot read."""
        if isinstance(next(read.skip(self.source), None), lilypond.OpenBracket):
            list(self.consume())
        return self.factory(items.Paper, start)

    def _tempo(self, start: Any) -> Any:
        """Read a tempo mark. python-ly's own method reads on into the next command."""
        tempo, wanted = self.factory(items.Tempo, start), "text"
        texts = (lilypond.SchemeStart, lex.StringStart, lilypond.Markup)
        for token in read.skip(self.source):
            if wanted == "text" and isinstance(token, texts):
                tempo.append(self.read_item(token))
                wanted = "beat"
            elif wanted in ("text", "beat") and isinstance(token, lilypond.Length):
                self.add_duration(tempo, token)
                wanted = "="
            elif token == wanted:
                tempo.tokens += (token,)
                wanted = "count"
            elif wanted == "count" and isinstance(
                token, lilypond.IntegerValue | lilypond.SchemeStart
            ):
                tempo.append(self.read_item(token))
                wanted = "-"
            else:
                self.source.pushback()
                break
        return tempo
