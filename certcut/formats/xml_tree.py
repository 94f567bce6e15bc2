"""XML as a tree of elements, without entities and of limited depth."""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser

from certcut.formats.limits import check_depth
from certcut.formats.source import HEAD_BYTES, Text
from certcut.formats.wording import parsing
from certcut.models.errors import InputError


def parse_xml(text: Text, kind: str) -> Element:
    if b"<!ENTITY" in text.data:
        raise InputError("XML entity definitions are not read")
    depth = 0
    with parsing(kind):
        for event, element in _events(text.data.decode().lstrip()):
            depth += 1 if event == "start" else -1
            check_depth(depth)
            root: Element = element  # it is the last to end
    return root


def _events(content: str) -> Iterator[Any]:
    parser: XMLPullParser = XMLPullParser(["start", "end"])
    at, step = 0, HEAD_BYTES
    while at < len(content):
        # Growing pieces keep one huge token from being scanned again and again.
        parser.feed(content[at : at + step])
        at, step = at + step, 2 * step
        yield from parser.read_events()
    parser.close()
    yield from parser.read_events()
