"""Which column of a side table says what vertex each row is about."""

import re
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from certcut.formats.guessing.column_names import is_id_name
from certcut.formats.namings import Naming
from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.table import counts_up, simplified
from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

IN_ORDER = "--name-column none takes the rows in the graph's order"
_NAME_COLUMN = re.compile(r"(?:node|vertex)?(?:id|name|number)?|geoid\d*|v")
_CODE_COLUMN = re.compile(r".*(?:fips|geoid|code|gisjoin|tag|zip|zcta)\d*|tract(?:ce)?\d*|iso.?")


class Column(NamedTuple):
    """A column of a file or of a data frame that may be the key."""

    position: int
    name: str
    title: str
    sample: list[str]
    texts: Callable[[], list[str]]
    numeric: bool
    is_index: bool = False  # it holds a data frame's row numbers
    expected: bool = True  # small numbers are vertices only where a key is expected


class Key(NamedTuple):
    column: Column
    naming: Naming
    vertices: Array  # of each row

    @property
    def telling(self) -> bool:
        """Small numbers may be vertices by chance, unless their heading says that they are."""
        column, small = self.column, _are_small(self.column.sample, self.naming)
        return not small or names_vertices(column.name) or _is_headed_as(column, self.naming)


def names_vertices(heading: str) -> bool:
    return bool(simplified(heading) and _NAME_COLUMN.fullmatch(simplified(heading)))


def is_key_name(heading: str) -> bool:
    code = _CODE_COLUMN.fullmatch(simplified(heading))
    return bool(heading) and (names_vertices(heading) or is_id_name(heading) or bool(code))


def likely_namings(namings: list[Naming], options: ReadOptions, option: str) -> list[Naming]:
    """Until an option names the key or the values, the values may well repeat an attribute."""
    if options.legacy_reading:
        return [naming for naming in namings if not naming.attribute]
    if options.name_column is not None or getattr(options, option) is not None:
        return namings
    return [
        naming
        for naming in namings
        if not naming.attribute
        or is_key_name(naming.attribute)
        or not all(re.fullmatch(r"0|-?[1-9][\d.eE+-]*|0\.\d+", str(n)) for n in naming.names[:100])
    ]


def find_key(
    columns: Sequence[Column], namings: list[Naming], spare: bool, notes: list[str]
) -> Key | None:
    """The first of the columns whose cells are distinct vertices.

    With `spare` columns beside the key and the values, a second key must agree with the first.
    """
    keys = [key for column in columns if (key := _as_key(column, namings))]
    if not keys:
        return None
    if spare and any(key.telling for key in keys):
        keys = [key for key in keys if key.telling or not only_numbers_rows(key.column)]
    key = next((key for key in keys if key.telling or key.column.expected), keys[0])
    if not (key.telling or key.column.expected):
        if len(key.vertices) < len(key.naming.names) or (np.diff(key.vertices) > 0).all():
            return None
        asked = f"say --name-column {_word(key.column)} if so; {IN_ORDER}"
        raise InputError(f"{key.column.title} may number the vertices: {asked}")
    for rival in keys if spare else ():
        if rival.telling and rival.naming is not key.naming and _differ(key, rival):
            raise InputError(
                f"{key.column.title} and {rival.column.title} name different vertices: choose with "
                f"--name-column {_word(key.column)} or --name-column {_word(rival.column)}"
            )
    notes += _doubts_about(key, namings)
    return key


def _as_key(column: Column, namings: list[Naming]) -> Key | None:
    for naming in sorted(namings, key=lambda naming: not _is_headed_as(column, naming)):
        if naming.vertices(column.sample) is not None:
            vertices = naming.vertices(column.texts())
            # A few row numbers would also fit an attribute that counts from another start.
            if vertices is not None and not (naming.attribute and column.is_index):
                return Key(column, naming, vertices)
    return None


def _doubts_about(key: Key, namings: list[Naming]) -> list[str]:
    """The same cells may mean other vertices under another naming."""
    column, naming = key.column, key.naming
    notes = []
    if naming.attribute:
        notes.append(f"{column.title} is matched with {naming.title}")
    meant = (str(naming.names[naming.find(text)]) for text in column.sample if text[:1] != "0")
    if padded := next((name for name in meant if re.fullmatch(r"0\d+", name)), None):
        notes.append(f"{column.title} has lost the leading zeros of codes like {shown(padded)}")
    for other in () if _is_headed_as(column, naming) or column.is_index else namings:
        rival = _as_key(column, [other]) if other is not naming else None
        if rival is None or not _differ(key, rival):
            continue
        if isinstance(naming.names, range) and not other.attribute:
            raise InputError(
                f"{column.title} may hold the ids that the file gives, or positions from "
                f"{naming.names[0]}: say --vertex-names id or --vertex-names position"
            )
        if naming.attribute:
            raise InputError(
                f"{column.title} fits both {naming.title} and {other.title}: choose one with "
                f"--vertex-names {naming.attribute} or --vertex-names {other.attribute}"
            )
        flag = f"--vertex-names {other.attribute or 'id'}"
        return [*notes, f"{column.title} is matched with {naming.title}; {flag} uses {other.title}"]
    return notes


def unused_keys(columns: Sequence[Column], namings: list[Naming]) -> list[str]:
    """A note on a column that may be a key, for rows that are taken in order.

    It is refused if it nearly matches, or if it is plainly a key and the graph has keys too.
    """
    keyed = not counts_up([str(name) for name in namings[0].names[:100]])
    keyed |= any(isinstance(n.names[0], str) or is_key_name(n.attribute) for n in namings[1:])
    notes = []
    for column in columns:
        distinct = len(set(column.sample)) / len(column.sample)
        measured = column.numeric and not all(re.fullmatch(r"\d+(\.0)?", t) for t in column.sample)
        if only_numbers_rows(column) or measured or distinct <= 0.5:
            continue
        share, naming = max(
            ((share_found(column.sample, n), n) for n in namings), key=itemgetter(0)
        )
        nearly = share > 0.5 and not _are_small(column.sample, naming)
        if nearly or keyed and distinct == 1 and looks_like_key(column):
            missed = next((text for text in column.texts() if naming.find(text) < 0), None)
            fault = "it has a vertex twice" if missed is None else f"{shown(missed)} is no vertex"
            raise InputError(f"{column.title} seems to be the key, but {fault}; {IN_ORDER}")
        if distinct == 1 or looks_like_key(column):
            notes.append(
                f"{column.title} matches no vertex, so the rows are taken in the graph's order"
            )
    return notes[:1]


def share_found(sample: list[str], naming: Naming) -> float:
    return sum(naming.find(text) >= 0 for text in sample) / len(sample)


def _are_small(texts: list[str], naming: Naming) -> bool:
    digits = (text.removesuffix(".0") for text in texts)
    return all(is_count(text) and int(text) <= len(naming.names) for text in digits)


def looks_like_key(column: Column) -> bool:
    return is_key_name(column.name) or any(re.fullmatch(r"0\d+", t) for t in column.sample)


def only_numbers_rows(column: Column) -> bool:
    return column.is_index or counts_up(column.sample)


def _is_headed_as(column: Column, naming: Naming) -> bool:
    if naming.attribute:
        return bool(column.name) and simplified(column.name) == simplified(naming.attribute)
    return naming.title == "the ids" and simplified(column.name).endswith("tag")


def _differ(one: Key, other: Key) -> bool:
    return not np.array_equal(one.vertices, other.vertices)


def _word(column: Column) -> str:
    return column.name if re.fullmatch(r"[^\W\d]\w*", column.name) else str(column.position + 1)
