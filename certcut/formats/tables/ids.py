"""Numbering the vertex ids of a table, be they integers or names."""

import re
from collections.abc import Callable, Hashable
from decimal import Decimal
from unicodedata import is_normalized, normalize

import numpy as np

from certcut.formats.tables.decimals import counts, digits
from certcut.formats.tables.fields import CHUNK, Cells
from certcut.models.arrays import Array
from certcut.models.errors import InputError

DECIMAL = re.compile(r"[-+]?[0-9]{1,100}(\.[0-9]{0,100})?([eE][-+][0-9]{1,2})?")
MISSING_WORDS = (
    *("NA", "<NA>", "N/A", "n/a", "NaN", "nan", "NaT", "NULL", "null", "None", "\\N"),
    *("#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"),
)
MISSING = re.compile("|".join(map(re.escape, MISSING_WORDS)))
MIXER = np.uint64(0x9E3779B97F4A7C15)
MAX_HASHED_BYTES = 128
# "numbers", "text", or "names", which is text whose accents are composed. A function chooses among
# these from the distinct cells and their texts, unless every id is a plain whole number.
IdKind = str | Callable[[Cells, list[str]], str]


def number_ids(cells: Cells, ids: IdKind) -> tuple[list[Hashable], Array]:
    """The distinct ids in ascending order, and each cell's position among them."""
    empty = cells.start == cells.end
    if empty.any():
        raise cells.error(int(np.argmax(empty)), "a vertex is missing")
    if ids != "text" and digits(cells[:100])[1].all():
        value, good = digits(cells)
        padded = (cells.codes[cells.start] == ord("0")) & (cells.end - cells.start > 1)
        if good.all() and (ids == "numbers" or not padded.any()):
            distinct, position = _rank(value)
            return distinct.tolist(), position
    examples, rank, group = _distinct(cells)
    texts = examples.texts()
    names = _names(examples, texts, ids if isinstance(ids, str) else ids(examples, texts))
    labels = sorted(set(names))  # type: ignore[type-var]
    index = {label: at for at, label in enumerate(labels)}
    return labels, np.array([index[name] for name in names], np.int32)[rank][group]


def number_ends(tails: Cells, heads: Cells, ids: IdKind) -> tuple[list[Hashable], Array, Array]:
    """The distinct ids of two columns, and the position of each cell of either."""
    both = Cells(tails.data, np.append(tails.start, heads.start), np.append(tails.end, heads.end))
    labels, position = number_ids(both, ids)
    return labels, position[: len(tails)], position[len(tails) :]


def positions_among(ids: range | Array, cells: Cells) -> Array:
    """Where each cell's number stands among the ids that a file declares."""
    value = counts(cells)
    if isinstance(ids, range):
        position, advice = value - ids.start, f": they run from {ids.start} to {ids.stop - 1}"
        good = (position >= 0) & (position < len(ids))
    else:
        if len(np.unique(ids)) < len(ids):
            raise InputError("two vertices have the same number")
        order, advice = np.argsort(ids), ""
        position = order.take(np.searchsorted(ids, value, sorter=order), mode="clip")
        good = ids[position] == value
    if not good.all():
        raise cells.error(int(np.argmin(good)), f"{{}} is not a vertex{advice}")
    return position.astype(np.int32)


def distinct_cells(cells: Cells) -> tuple[Cells, Array]:
    """Few cells that hold every text, and which of them each cell equals."""
    examples, rank, group = _distinct(cells)
    return examples, rank[group]


def _distinct(cells: Cells) -> tuple[Cells, Array, Array]:
    """The groups' examples, the place of each group among them, and each cell's group.

    The examples are in the order of the file, so that a message names the first fault.
    """
    example, group = _group(cells)
    order = np.argsort(cells.start[example])
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    return cells[example[order]], rank, group


def _rank(value: Array) -> tuple[Array, Array]:
    top = int(value.max())
    if top > 4 * len(value):
        distinct, position = np.unique(value, return_inverse=True)
        return distinct, position.astype(np.int32)
    present = np.zeros(top + 1, bool)
    present[value.view(np.int64)] = True
    return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[value.view(np.int64)]


def _group(cells: Cells) -> tuple[Array, Array]:
    """One example of each group of equal cells, and each cell's group.

    Cells are grouped by a hash and then compared with their example. One that differs from it
    forms a group of its own, so a collision costs only time.
    """
    length = cells.end - cells.start
    blocks = range((min(int(length.max()), MAX_HASHED_BYTES) + 7) // 8)
    parts = [slice(at, at + CHUNK) for at in range(0, len(cells), CHUNK)]
    key = np.zeros(len(cells), np.uint64)
    for part in parts:
        for block in blocks:
            mixed = (key[part] ^ cells[part].word(block)[0]) * MIXER
            key[part] = (mixed ^ mixed >> 32) * MIXER
    # With the index in the low bits, a plain sort does the work of a much slower argsort.
    bits = len(cells).bit_length()
    key = np.sort(key >> bits << bits | np.arange(len(cells), dtype=np.uint64))
    order = (key & (1 << bits) - 1).view(np.int64)
    fresh = np.append(True, (key[1:] ^ key[:-1]) >> bits > 0)
    example, group = order[fresh], np.empty(len(cells), np.int32)
    group[order] = np.cumsum(fresh, dtype=np.int32) - 1
    same = (length == length[example][group]) & (length <= MAX_HASHED_BYTES)
    for block in blocks:
        expected = cells[example].word(block)[0]
        for part in parts:
            same[part] &= cells[part].word(block)[0] == expected[group[part]]
    strays = np.flatnonzero(~same)
    group[strays] = len(example) + np.arange(len(strays))
    return np.append(example, strays), group


def _names(cells: Cells, texts: list[str], kind: str) -> list[Hashable]:
    if kind == "numbers":
        whole = whole_numbers(texts)
        if odd := [at for at, text in enumerate(texts) if text not in whole]:
            raise cells.error(odd[0], "the vertex {} is not a whole number, as --ids numbers asks")
        return [whole[text] for text in texts]
    return list(texts if kind == "text" or cells.data.isascii() else composed(texts))


def whole_numbers(texts: list[str]) -> dict[str, int]:
    """The value of each text that is a whole number, such as 7, 7.0 or 7e+00."""
    values = {text: Decimal(text) for text in texts if DECIMAL.fullmatch(text)}
    return {text: int(value) for text, value in values.items() if value == int(value)}


def composed(texts: list[str]) -> list[str]:
    """Unicode defines an accent that is stored apart as the same text."""
    known = {text for text in texts if is_normalized("NFC", text)}
    return [nfc if (nfc := normalize("NFC", text)) in known else text for text in texts]


def alike_names(names: list[str]) -> tuple[str, str] | None:
    """Two names that differ only in case, in the width of letters, or by a final point."""
    folded = normalize("NFKC", "\0".join(names) + "\0").casefold().replace(".\0", "\0").split("\0")
    if len(folded) != len(names) + 1 or len(set(folded[:-1])) == len(names):
        return None
    first: dict[str, str] = {}
    pairs = ((first.setdefault(key, name), name) for key, name in zip(folded, names, strict=False))
    return next((pair for pair in pairs if pair[0] != pair[1]), None)
