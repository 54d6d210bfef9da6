"""Parsing XML without loading a DTD or expanding a declared entity."""

from __future__ import annotations

import re
from xml.etree import ElementTree
from xml.parsers import expat

from phrase._read import limits
from phrase._read.problems import Unreadable
from phrase_corpus.text import decode_text

_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}
#: XML forbids these, yet exporters copy them from lyrics and titles.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def parse_xml(content: bytes) -> ElementTree.Element:
    """The root element, with namespaces removed. ElementTree never fetches anything."""
    limits.check(content.count(b"<"), limits.XML_TAGS, "XML tags")
    limits.check(content.count(b"<note>") + content.count(b"<note "), limits.NOTES, "notes")
    text = _CONTROL_CHARACTERS.sub("", decode_text(content)).lstrip()
    if "<!ENTITY" in text:
        raise Unreadable("the XML declares entities, which are never loaded")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        line = error.position[0]
        if error.code in _CUT_SHORT:
            raise Unreadable(f"the XML is truncated at line {line}") from error
        cause = expat.errors.messages.get(error.code, "not well-formed")
        raise Unreadable(f"the XML is damaged at line {line}: {cause}") from error
    if root.tag.startswith("{"):
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    return root
