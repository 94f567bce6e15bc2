"""Hierarchies as linkage matrices and as Newick text."""

import os
import re
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from certcut.formats.source import load_text
from certcut.formats.written_names import leaf_names
from certcut.models.arrays import Array
from certcut.models.dendrogram import check_merges
from certcut.models.errors import InputError, Rejected
from certcut.models.graph import Graph

# A comment, a branch length, a quoted name, a bare name, or any other single character.
_TOKEN = re.compile(r"\[[^\]]*\]|:\s*[^\s(),;:\[\]']*|'(?:[^']|'')*'|[^\s(),;:\[\]']+|\S")
# Newick reads a bare underscore as a space, so it is not among these.
_BARE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9.-]*")
_NEWICK_START = re.compile(r"\s*(\[[^\]]*\]\s*)*\(")


def read_tree(source: Any, graph: Graph) -> Array:
    """The merges of a linkage matrix, of Newick text, or of a file that holds either.

    A linkage knows a vertex by its position in the graph, and Newick by its name. Heights are
    ignored. Raises InputError if the source cannot be read, and Rejected if it is no binary tree
    over the graph's vertices.
    """
    if isinstance(source, str) and _NEWICK_START.match(source) and source.rstrip().endswith(";"):
        merges = _newick_merges(source, graph.labels)
    elif isinstance(source, str | os.PathLike):
        merges = _file_merges(Path(source), graph.labels)
    else:
        merges = _linkage_merges(source)
    merges = _children_first(merges)
    check_merges(merges, graph.node_count)
    return merges


def _children_first(merges: Array) -> Array:
    """scikit-network sorts its rows by rounded heights, which can put a merge before its child.

    What is no tree in any order stays as it is, so that the message has the user's numbers.
    """
    leaves = len(merges) + 1
    if merges.shape[1:] != (2,) or (merges.max(axis=1) < np.arange(leaves, 2 * leaves - 1)).all():
        return merges
    unused = np.setdiff1d(np.arange(2 * leaves - 1), merges)
    if len(unused) != 1 or unused[0] < leaves:
        return merges
    children, rows = merges.tolist(), [int(unused[0]) - leaves]
    for row in rows:
        rows += [child - leaves for child in children[row] if child >= leaves]
    if len(rows) < len(merges):
        return merges
    number = np.arange(2 * leaves - 1)
    number[leaves + np.array(rows[::-1])] = np.arange(leaves, 2 * leaves - 1)
    return number[merges[rows[::-1]]]


def linkage_text(linkage: Array) -> str:
    """Four columns that `numpy.loadtxt` reads back without loss."""
    return "".join(
        f"{one:.0f} {other:.0f} {height!r} {size:.0f}\n"
        for one, other, height, size in linkage.tolist()
    )


def newick_text(linkage: Array, labels: Sequence[Hashable]) -> str:
    """Each branch is as long as the difference of the heights at its ends."""
    count, names = len(labels), leaf_names(labels)
    children = linkage[:, :2].astype(np.int64).tolist()
    height = [0.0] * count + linkage[:, 2].tolist()
    pieces = []
    pending: list[int | str] = [";\n", 2 * count - 2]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            pieces.append(item)
        elif item < count:
            name = names[item]
            pieces.append(name if _BARE_NAME.fullmatch(name) else _quoted(name))
        else:
            one, other = children[item - count]
            lengths = height[item] - height[one], height[item] - height[other]
            pending += [f":{lengths[1]:.12g})", other, f":{lengths[0]:.12g},", one, "("]
    return "".join(pieces)


def _quoted(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


def _file_merges(path: Path, labels: Sequence[Hashable]) -> Array:
    try:
        if path.suffix == ".npy":
            content = np.load(path, allow_pickle=False)
        else:
            content = load_text(os.fspath(path)).data.decode()
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"cannot read a tree from {path}: {error}") from None
    if not isinstance(content, str):
        return _linkage_merges(content)
    if _NEWICK_START.match(content):
        return _newick_merges(content, labels)
    return _linkage_merges(list(_number_rows(content)))


def _number_rows(text: str) -> Iterator[list[float]]:
    for number, line in enumerate(text.splitlines(), 1):
        fields = line.partition("#")[0].replace(",", " ").split()
        try:
            if fields:
                yield [float(field) for field in fields]
        except ValueError:
            raise InputError(f"line {number} of the linkage is no row of numbers") from None


def _linkage_merges(rows: Any) -> Array:
    try:
        matrix = np.asarray(rows, np.float64)
    except (TypeError, ValueError, OverflowError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or not 2 <= matrix.shape[1] <= 4:
        raise InputError("a linkage needs one row for each merge, of two to four numbers")
    merges = matrix[:, :2]
    wrong = ~(np.abs(merges) < 2**53) | (merges != np.floor(merges))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise Rejected(f"merge {row} names {merges[row, column]}, which is no cluster number")
    return merges.astype(np.int64)


def _newick_merges(text: str, labels: Sequence[Hashable]) -> Array:
    names = leaf_names(labels)
    unseen = {name: vertex for vertex, name in enumerate(names)}
    plain = {str(label): name for label, name in zip(labels, names, strict=True)}
    alike = len(plain) < len(labels)
    # A name may also stand unescaped, unless that could mean two vertices.
    written = ({} if alike else plain) | {name: name for name in names}
    merges: list[list[int]] = []
    groups: list[list[int]] = [[]]
    for token in _structure(text):
        if token == "(":
            groups.append([])
        elif token != ")":
            if alike and not any(name in written for name in _readings(token)):
                raise InputError("two vertices have names that print alike: give a linkage")
            groups[-1].append(_take_leaf(token, written, unseen))
        elif len(children := groups.pop()) == 1:
            groups[-1] += children
        elif len(children) == 2:
            groups[-1].append(len(labels) + len(merges))
            merges.append(children)
        else:
            raise Rejected(f"the tree is not binary: a node has {len(children)} children")
    if unseen:
        raise Rejected(f"vertex {next(iter(unseen))[:60]!r} is not in the tree")
    return np.array(merges, np.int64).reshape(-1, 2)


def _structure(text: str) -> Iterator[str]:
    """The brackets and leaves of one tree, without lengths, comments and inner nodes' names."""
    depth, previous = 0, ""
    for match in _TOKEN.finditer(text):
        token = match.group()
        if token[0] == ":" or (token[0] == "[" and token != "["):
            continue
        kind = token if token in ("(", ")", ",", ";", "[", "]", "'") else "name"
        expects_node = previous in ("", "(", ",")
        allowed = {
            "(": expects_node,
            "name": expects_node or previous == ")",
            ",": not expects_node and depth > 0,
            ")": not expects_node and depth > 0,
            ";": not expects_node and depth == 0 and previous != ";",
        }
        if not allowed.get(kind):
            raise InputError(f"Newick: unexpected {token[:60]!r} at character {match.start() + 1}")
        if expects_node or kind == ")":
            yield token
        depth += (kind == "(") - (kind == ")")
        previous = kind
    if depth:
        raise InputError("Newick: the text ends inside a bracket")


def _readings(token: str) -> list[str]:
    quoted = token[0] == "'"
    return [token[1:-1].replace("''", "'")] if quoted else [token, token.replace("_", " ")]


def _take_leaf(token: str, written: dict[str, str], unseen: dict[str, int]) -> int:
    for name in _readings(token):
        if written.get(name) in unseen:
            return unseen.pop(written[name])
    raise Rejected(f"leaf {_readings(token)[0][:60]!r} is no vertex of the graph, or occurs twice")
