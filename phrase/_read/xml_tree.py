"""Parsing a score's XML, within the limits on its size."""

from __future__ import annotations

from xml.etree import ElementTree

from phrase._read import limits
from phrase._read.problems import Unreadable
from phrase_corpus.text import decode_text
from phrase_corpus.xml_files import BadXml, root_of


def parse_xml(content: bytes) -> ElementTree.Element:
    """The root element, with namespaces removed."""
    limits.check(content.count(b"<"), limits.XML_TAGS, "XML tags")
    limits.check(content.count(b"<note>") + content.count(b"<note "), limits.NOTES, "notes")
    try:
        return root_of(decode_text(content))
    except BadXml as error:
        raise Unreadable(str(error)) from error
