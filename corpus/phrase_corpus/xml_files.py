"""Parsing XML without loading a DTD or expanding a declared entity."""

from __future__ import annotations

import re
from xml.etree import ElementTree
from xml.parsers import expat

_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}
#: XML forbids these, yet exporters copy them from lyrics and titles.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


class BadXml(ValueError):
    """Its message gives the place and the cause, but not the file."""


def root_of(text: str) -> ElementTree.Element:
    """The root element, with namespaces removed. ElementTree never fetches anything."""
    text = _CONTROL_CHARACTERS.sub("", text).lstrip()
    if "<!ENTITY" in text:
        raise BadXml("the XML declares entities, which are never loaded")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        line = error.position[0]
        if error.code in _CUT_SHORT:
            raise BadXml(f"the XML is truncated at line {line}") from error
        cause = expat.errors.messages.get(error.code, "not well-formed")
        raise BadXml(f"the XML is damaged at line {line}: {cause}") from error
    if root.tag.startswith("{"):
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    return root
