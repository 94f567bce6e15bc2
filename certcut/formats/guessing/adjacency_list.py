"""How the lines of an adjacency list are written."""

import re

from certcut.formats.guessing.column_names import end_columns, paired_columns
from certcut.formats.guessing.layout import guess_delimiter
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.table import simplified

# As in "a: b, c" or "a -> [b, c]".
LISTING = re.compile(rb"(?m)^([^\n:]{1,999}?)(?::(?=\s|\[|$)| ->)[ \t]*[\[{]?(.*)")


def is_listing(text: Text) -> bool:
    lines = text.first_rows(20)
    return bool(lines) and all(LISTING.match(" ".join(row).encode()) for row in lines)


def guess_list_delimiter(text: Text, marks: bytes) -> str:
    """Lines of one vertex hold no delimiter, and have no say."""
    lines = [line for line in text.head.split(b"\n") if re.search(rb"\S[ \t,;|]", line)]
    return guess_delimiter(b"\n".join(lines), marks)


def has_header(top: list[str], options: ReadOptions) -> bool:
    if options.header:
        return options.header == "yes"
    worded = len(top) == 2 and min(map(len, top)) > 3 and not any(c.isdigit() for c in "".join(top))
    singular = [simplified(name).rstrip("s") for name in top]
    return bool(end_columns(top) or worded and paired_columns(singular))
