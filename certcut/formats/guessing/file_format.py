"""Recognising a format: by what the content declares, then by the name, then by its shape."""

import re

from certcut.formats.options import ReadOptions
from certcut.formats.readers import FORMATS, Format, format_named
from certcut.formats.readers.metis import is_metis
from certcut.formats.source import HEAD_BYTES, Text
from certcut.formats.unread import refuse_by_signature, refuse_by_suffix
from certcut.models.errors import InputError


def binary_format(start: Text, options: ReadOptions) -> Format | None:
    """The format, if the first bytes show that it is one that takes them undecoded."""
    if options.format:
        row: Format | None = format_named(options.format)
    else:
        rows = _known(options)
        row = _by_signature(start, rows) or _by_suffix(start, rows, options)
        if not row and start.suffix == ".e" and start.data.startswith(b"\x89HDF"):
            row = format_named("exodus")  # the suffix alone is as likely a list of edges
    return row if row and row.binary else None


def text_format(text: Text, options: ReadOptions, notes: list[str], advice: list[str]) -> str:
    """The name of the format of decoded text.

    `notes` gains a line if another was possible, and `advice` what to add to a complaint.
    """
    if text.data.isspace():
        raise InputError("the file is empty")
    rows = [row for row in _known(options) if not row.binary]
    if row := _by_signature(text, rows):
        return row.name
    if not options.legacy_reading:
        refuse_by_signature(text.head)
        if not options.columns:
            refuse_by_suffix(text.suffix)
    if row := _by_suffix(text, rows, options):
        advice += [] if row.legacy else [_advice(row, "name")]
        return row.name
    tabular = options.columns or options.header
    for row in rows:
        if not row.shape or tabular and not row.legacy or not row.shape(text):
            continue
        # Edges under a line of counts are as uneven as METIS is.
        if row.name != "metis" or not tabular or is_metis(text):
            advice.append(_advice(row, "shape"))
            return row.name
    if not tabular and is_metis(text):
        notes.append("read as metis; --format edgelist would read it otherwise")
        return "metis"
    return "edgelist"


def _advice(row: Format, evidence: str) -> str:
    return (
        f" (taken for {row.name} by its {evidence}; --format edgelist reads edges, and --format "
        "adjlist a vertex and its neighbours on each line)"
    )


def _known(options: ReadOptions) -> list[Format]:
    return [row for row in FORMATS if row.legacy or not options.legacy_reading]


def _by_signature(text: Text, rows: list[Format]) -> Format | None:
    head = text.data[:HEAD_BYTES]
    declared = (
        row for row in rows if row.signature and re.search(row.signature, head, re.I | re.M)
    )
    return next(declared, None)


def _by_suffix(text: Text, rows: list[Format], options: ReadOptions) -> Format | None:
    """Asking for columns says that it is a table, whatever a less usual name suggests."""
    named = (row for row in rows if text.suffix in row.suffixes.split())
    return next((row for row in named if row.legacy or not options.columns), None)
