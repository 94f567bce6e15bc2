"""How vertex names are spelled in the files that are written, so that each reads back."""

import json
import re
from collections.abc import Hashable, Sequence

# What reading a text file would change or refuse.
_CONTROL = r"[\x00-\x1f\x7f-\x9f\ufeff\ud800-\udfff]"
# A name that the reader of tables could trim, split, skip or take for a file's signature.
_FRAGILE = re.compile(rf'^$|^[\s#%]|\s$|["\\]|{_CONTROL}|^sep=|^BZh', re.I)
# A spreadsheet would run this as a formula, even inside quotes. A signed number is harmless.
_FORMULA = re.compile(r"(?![-+][0-9]+(\.[0-9]+)?\Z)\s*[-+=@]")
_DELIMITERS = re.compile(r"[\s,;|]")
_NOT_FOR_NEWICK = re.compile(rf'{_CONTROL}|[\u2028\u2029]|^".*\\')


def table_names(labels: Sequence[Hashable], delimiter: str = "\t") -> list[str]:
    """A distinct cell for each vertex, which is never a formula."""
    cells = [_cell(name) for name in _distinct(labels)]
    if delimiter == "\t":
        return cells
    return [f'"{cell}"' if cell[0] != '"' and _DELIMITERS.search(cell) else cell for cell in cells]


def vertex_by_cell(labels: Sequence[Hashable]) -> dict[str, int]:
    """The vertex for every spelling in a table, without its quotes. A formula may be left bare."""
    index = {str(label): vertex for vertex, label in enumerate(labels)}
    for vertex, name in enumerate(_distinct(labels)):
        index[_json_string(name)[1:-1] if _FRAGILE.search(name) else name] = vertex
        if _FORMULA.match(name):
            index[_cell(name)[1:-1]] = vertex
    return index


def leaf_names(labels: Sequence[Hashable]) -> list[str]:
    """A distinct name on one line for each vertex. Newick itself has no escapes."""
    return [_json_string(n) if _NOT_FOR_NEWICK.search(n) else n for n in _distinct(labels)]


def _distinct(labels: Sequence[Hashable]) -> list[str]:
    names = [str(label) for label in labels]
    if len(set(names)) < len(names):
        names = [repr(label) for label in labels]
    if len(set(names)) < len(names):
        names = [f"{name} ({at})" for at, name in enumerate(names)]
    return names


def _cell(name: str) -> str:
    if _FORMULA.match(name):
        return f'"\\u{ord(name[0]):04x}' + _json_string(name[1:])[1:]
    return _json_string(name) if _FRAGILE.search(name) else name


def _json_string(name: str) -> str:
    """Its only quotes are the outer two."""
    return '"' + "".join("\\u0022" if c == '"' else json.dumps(c)[1:-1] for c in name) + '"'
