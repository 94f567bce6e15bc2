"""What the names in a header say about their columns."""

import re
from collections.abc import Collection, Mapping
from itertools import combinations
from typing import Any

from certcut.formats.tables.table import simplified

COST_NAMES = ("weight", "cost", "capacity")
_NOUN = "(?:node|vertex)?(?:id|name)?"
# A pair earlier in this list wins: beside source and target, start and end are times.
_END_WORDS = (
    ("source|src", "target|tgt|dst|dest|destination"),
    ("from", "to"),
    ("source|src|from|tail|origin|init", "target|tgt|dst|dest|destination|to|head|term"),
    ("source|src|from|tail|start|origin|init", "target|tgt|dst|dest|destination|to|head|end|term"),
)
_ENDS = [
    [
        re.compile(
            f"{_NOUN}(?:{words}){_NOUN}" + f"|(?:node|vertex|id|name)(?:{mark})" * (rank > 1)
        )
        for words, mark in zip(pair, ("1|a|u", "2|b|v"), strict=True)
    ]
    for rank, pair in enumerate(_END_WORDS)
]
_ROLES = (
    "user item|parent child|sender receiver|sender recipient|follower followee|caller callee"
    "|ego alter|citing cited|bait prey|pre post|row col|row column|subject object|left right"
    "|first second|node neighbor|node neighbour|focal neighbor|regulator target|tf target"
)
_SERIES = ("12", "ab", "uv", "ij", "01")
_IDS = {"id", "ids", "index", "idx", "key", "fid", "oid", "uid", "eid", "osmid", "objectid"}
_SERIALS = {"no", "nr", "row", "rowid", "rownum", "edge", "edgeid", "link", "linkid", "serial"}
_DATES = {"timestamp", "ts", "date", "datetime", "year", "epoch", "unixtime", "created", "updated"}
_MOMENTS = {"time", "t", "timeset", "timestep", "day", "month", "week", "when", "start", "end"}
_CATEGORIES = {"type", "kind", "layer", "class", "category", "group", "label", "color", "colour"}


def end_columns(names: list[str], legacy: bool = False) -> list[int]:
    """The two columns named like source and target, or nothing."""
    plain = [simplified(name) for name in names]
    if plain[:2] == ["u", "v"] and plain[2:3] and plain[2] in COST_NAMES:
        return [0, 1]
    complete = []
    for pair in _ENDS[-1:] if legacy else _ENDS:
        found = [[at for at, name in enumerate(plain) if end.fullmatch(name)] for end in pair]
        complete.append([found[0][0], found[1][0]] if all(found) else [])
    if not legacy and complete[0] and complete[1]:
        return min(complete[:2], key=max)
    return next(filter(None, complete), [])


def paired_columns(names: list[str]) -> list[int]:
    """The only two columns named as a pair, like gene1 and gene2 or parent and child.

    Vertices may have such names too, so this alone does not make a row a header.
    """
    plain = [simplified(name) for name in names[:50]]
    pairs = [
        [one, other]
        for one, other in combinations(range(len(plain)), 2)
        if _are_paired(plain[one], plain[other], plain)
    ]
    return pairs[0] if len(pairs) == 1 else []


def _are_paired(one: str, other: str, names: list[str]) -> bool:
    stems = [name.removesuffix("id") for name in (one, other)]
    if {" ".join(stems), " ".join(stems[::-1])} & set(_ROLES.split("|")):
        return True
    marks, stem = "".join(sorted(one[-1:] + other[-1:])), one[:-1]
    if marks not in _SERIES or stem != other[:-1]:
        return False
    beside = [stem + chr(ord(marks[0]) - 1), stem + chr(ord(marks[1]) + 1)]
    return marks in ("uv", "ij") or not any(name in names for name in beside)


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def is_id_name(name: str) -> bool:
    plain = simplified(name)
    if plain in _IDS | _SERIALS or name.strip() == "#" or re.fullmatch(r"unnamed\d*", plain):
        return True
    return any(word in _IDS for word in _words(name)[-1:]) or _words(name)[:1] == ["id"]


def is_time_name(name: str) -> bool:
    """A moment. A duration such as travel_time is a quantity like any other."""
    words = _words(name)
    if "per" in words:
        return False
    moment = _MOMENTS.issuperset(words) or words[-1:] == ["at"] or words == ["unix", "time"]
    return bool(words) and (moment or simplified(name) in _DATES or bool(_DATES & set(words)))


def is_category_name(name: str) -> bool:
    return any(word in _CATEGORIES for word in _words(name)[-1:])


def is_quantity_name(name: str) -> bool:
    """Whether numbers under this name may be taken as amounts without being asked for."""
    return not (is_id_name(name) or is_time_name(name) or is_category_name(name))


def has_column_names(mapping: Mapping[Any, Any]) -> bool:
    """A network may have vertices called source and target, but then one is a neighbour."""
    if not 1 < len(mapping) <= 50:
        return False
    ends = [list(mapping)[at] for at in end_columns(list(map(str, mapping)))]
    cells = [c for column in mapping.values() if isinstance(column, Collection) for c in column]
    whole = all(isinstance(column, Collection) for column in mapping.values())
    return bool(ends) and whole and not any(isinstance(c, str) and c in ends for c in cells)
