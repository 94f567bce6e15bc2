"""Tables that would pass for a list of edges, though their values speak for something else.

Each test describes the second reading and gives the flags for both, or returns nothing. Each
asks for evidence that a list of edges hardly shows by chance, since those must go on being read.
"""

import re

import numpy as np

from certcut.formats.guessing.column_names import COST_NAMES, end_columns, is_id_name
from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import digits, is_count
from certcut.formats.tables.ids import number_ends
from certcut.formats.tables.table import Table, counts_up, is_number, simplified
from certcut.formats.wording import shown
from certcut.models.arrays import Array

MIN_ROWS = 4
SAMPLE_ROWS = 50_000
# Unix time from 1989 to 2033.
EARLIEST, LATEST = 6e8, 2e9


def refuse_other_shapes(table: Table, ends: list[int], options: ReadOptions) -> None:
    """For a table whose first two columns were taken as the ends only because they come first."""
    if ends != [0, 1] or end_columns(table.names):
        return
    tests = [_relation_between_ends, _tag_before_ends, _ends_after_first_column]
    if options.format is None:
        tests += [_values_of_vertices, _rows_of_vertices, _mostly_zeros]
        tests += [_grouped_under_comments, _weighted_nets]
    for test in tests:
        if doubt := test(table):
            raise table.rows.error(0, doubt)


def refuse_other_sections(table: Table, options: ReadOptions) -> None:
    """Lines above or among the rows that speak for another format. The rows may be uneven."""
    rows, sample = table.rows, table.rows[:SAMPLE_ROWS]
    counts = int(np.argmax(rows.count[:4] > 1))
    if counts and all(map(is_count, rows[:counts].column(0).texts())):
        skip = rows.skipping(counts - 1)
        raise rows.error(
            0,
            f"a lone number stands above the rows: use {skip} if they are edges, --format "
            f"metis-mesh if they are elements, or --format matrix {skip} if they are a matrix",
        )
    if len(table.above) and not (table.names or options.skip_lines or options.header):
        title, seen = table.above.texts(0), set(sample[:1000].flattened()[0].texts())
        if len(title) > 2 and 2 * sum(cell in seen for cell in title) > len(title):
            raise table.above.error(
                0,
                "this line names vertices, but is unlike the others: use --format adjlist if each "
                f"is a vertex and its neighbours, or {table.above.skipping(0)} if it is a title",
            )
    bare = table.comments[:100][table.comments.count[:100] == 1]
    if options.format is None and len(table.comments) == len(bare) == 1 and bare.line(0) == "#":
        split = int(np.searchsorted(rows.offset, bare.offset[0]))
        declared = rows[:split].column(0).texts()
        ends = {*rows[split:][:1000].column(0).texts(), *rows[split:][:1000].column(1).texts()}
        if ends and len(set(declared)) == split and ends <= set(declared):
            skip = bare.skipping(0)
            raise bare.error(
                0,
                "vertices stand above this line and edges below, as in the Trivial Graph Format: "
                f"{skip} reads the edges alone, and --format edgelist takes every line as one",
            )


def refuse_unlikely_costs(table: Table, ends: list[int], cost: int) -> None:
    """For a column that was taken as the cost though no name says that it is one."""
    name = simplified(table.name(cost))
    if name in (*COST_NAMES, "w"):
        return
    sample = table.sample(cost)
    what = "times" if _are_times(sample) else ""
    if len(sample) >= (5 if sample[0] == "0" else 20) and counts_up(sample):
        what = "the edges' numbers"
    if cost < min(ends) and _may_number_rows(sample, name):
        what = "the rows' numbers"
    if what:
        raise table.rows.error(
            0,
            f"{table.title(cost)} looks like {what}, not costs: --weight none leaves it out, and "
            f"--weight {cost + 1} takes it as the costs",
        )


def _may_number_rows(sample: list[str], name: str) -> bool:
    """Rows keep their numbers when others are filtered out, or when the table is sorted."""
    if len(sample) < 3 or not all(map(is_count, sample)) or len(set(sample)) < len(sample):
        return False
    numbers = sorted(map(int, sample))
    return bool(re.fullmatch(r"[xv]?\d?", name)) or counts_up(list(map(str, numbers)))


def _are_times(sample: list[str]) -> bool:
    """Unix times in any unit, years, or dates such as 20240131."""
    if len(set(sample)) < 3 or not all(re.fullmatch(r"\d{4,19}(\.\d*)?", t) for t in sample):
        return False
    values = np.array(sample, float)
    for unit in (1, 1e3, 1e6, 1e9):
        seconds = values / unit
        if seconds.min() >= EARLIEST and seconds.max() < LATEST and np.ptp(seconds) >= 60:
            # Large costs fall in this range too, but not in order or within some fifteen years.
            clustered = np.ptp(seconds) < 5e8 or len(sample) > 4 and (np.diff(seconds) >= 0).all()
            return bool(clustered and (seconds % 100_000).any())
    date = r"(19[5-9]|20[0-3])\d((0[1-9]|1[0-2])([0-2]\d|3[01])(\d{6})?)?"
    return len(sample) >= MIN_ROWS and all(re.fullmatch(date, text) for text in sample)


def _as_given(table: Table) -> str:
    return "--columns 1,2" + ",3" * (table.width > 2)


def _relation_between_ends(table: Table) -> str:
    """As in SIF, "7 pp 9", or in "7 -> 9"."""
    if table.width < 3:
        return ""
    first, middle, last = (set(table.sample(column)) for column in range(3))
    if any(map(is_number, middle)) or middle & first:
        return ""
    arrows = not any(re.search(r"\w", text) for text in middle)
    if arrows or len(middle) < len(last) <= 2 * len(first & last):
        return (
            f"{shown(min(middle))} may be a relation between two vertices, as in SIF: use "
            f"--columns 1,3 if so, or {_as_given(table)} if it is a vertex"
        )
    return ""


def _tag_before_ends(table: Table) -> str:
    """As in "e 7 9". A star also has one first end, but no leaf twice or among its costs."""
    if table.width < 3 or len(table.rows) < 3:
        return ""
    tags, second, third = (table.sample(column) for column in range(3))
    tagged = len(set(tags)) == 1 and not is_number(tags[0]) and all(map(is_count, second + third))
    if not tagged or len(set(second)) == len(second) and len(tags[0]) > 1:
        return ""
    return f"every row begins with {shown(tags[0])}: {_shifted_or_not(table)}"


def _shifted_or_not(table: Table) -> str:
    shifted = "2,3" + ",4" * (table.width == 4 and table.has_numbers(3))
    return f"use --columns {shifted} if the ends follow it, or {_as_given(table)} if it is an end"


def _ends_after_first_column(table: Table) -> str:
    """A row number or a time comes first, and the next two columns name the same things."""
    if table.width < 3 or len(table.rows) < MIN_ROWS:
        return ""
    first, second, third = (table.sample(column) for column in range(3))
    distinct = len(set(first)) == len(first)
    # A path or a cycle also counts up in its first column, but then repeats no second end.
    numbered = counts_up(first) or distinct and is_id_name(table.name(0))
    numbered &= len(set(second)) < len(second) or len(second) < len(table.rows)
    apart = not set(first) & set(second) and 4 * len(set(second) & set(third)) >= len(set(third))
    # The first side of a bipartite graph is apart too, but repeats its vertices or lies below.
    apart &= distinct or min(map(len, first)) > max(map(len, second)) or _are_moments(first)
    if not (numbered or apart) or (table.rows.count < 3).any():
        return ""
    columns = [table.rows.column(column) for column in range(3)]
    if any((cells.start == cells.end).any() for cells in columns):
        return ""
    _, tail, head = number_ends(columns[1], columns[2], "text")
    if not _could_be_edges(tail, head, simple=not apart):
        return ""
    if not numbered and np.isin(*number_ends(columns[0], columns[1], "text")[1:]).mean() > 0.1:
        return ""
    return f"column 1 may be a row number or a time: {_shifted_or_not(table)}"


def _are_moments(texts: list[str]) -> bool:
    """Rising multiples of a clock's step, as in logs of contacts."""
    if not all(re.fullmatch(r"\d{1,18}", text) for text in texts):
        return False
    steps = np.diff(np.array(texts, np.int64))
    return bool((steps >= 0).all() and np.count_nonzero(steps) > 2 and np.gcd.reduce(steps) >= 5)


def _could_be_edges(tail: Array, head: Array, simple: bool) -> bool:
    """Two columns of much the same values that hardly ever agree, as costs and ids would."""
    tails, heads = np.unique(tail), np.unique(head)
    fewer, more = sorted((len(tails), len(heads)))
    shared = len(np.intersect1d(tails, heads))
    if fewer < 3 or 4 * fewer < more or 2 * shared < (more if more < 20 else fewer):
        return False
    repeats = len(tail) - len(np.unique(tail.astype(np.int64) << 32 | head)) if simple else 0
    return 100 * max(int((tail == head).sum()), repeats) <= len(tail)


def _values_of_vertices(table: Table) -> str:
    """Each row is one named thing with its numbers: points, weights or a partition."""
    names = " ".join(simplified(name) for name in table.names[:3])
    first, second = table.sample(0), table.sample(1)
    axes = bool(re.fullmatch(r"\w* (x y|lat\w* lon\w*|lon\w* lat\w*)", names))
    axes |= names == "x y z" and any(x == y for x, y in zip(first, second, strict=True))
    listing = len(first) >= MIN_ROWS and all(map(is_number, second))
    listing &= not any(map(is_number, first))
    if listing and not any("." in text for text in second):
        listing = len(set(first)) == len(first)
        listing = listing and len(set(table.rows.column(0).texts())) == len(table.rows)
    if not axes and not listing:
        return ""
    return (
        "each row seems to describe one vertex, not an edge: use --format points for a table of "
        f"points, or {_as_given(table)} for a list of edges"
    )


def _rows_of_vertices(table: Table) -> str:
    """All columns hold vertices, as in lists of neighbours and in the elements of a mesh."""
    if table.names or table.width < 3 or len(table.rows) < MIN_ROWS:
        return ""
    cells, _ = table.rows[: SAMPLE_ROWS * 3 // table.width + 1].flattened()
    values, whole = digits(cells)
    if not whole.all() or values.max() >= 2**31:
        return ""
    rows = values.astype(np.int64).reshape(-1, table.width)
    ends, rest = rows[:, :2], rows[:, 2:]
    among_ids = ((rest >= ends.min()) & (rest <= ends.max() + table.width)).mean() >= 0.9
    if not among_ids or (np.diff(np.sort(rows)) == 0).any():
        return ""
    if table.width > 3:
        likely = all(len(np.unique(column)) >= 3 for column in rest.T[:10])
    else:
        likely = _are_mutual(rows) or _are_triangles(rows)
    if not likely:
        return ""
    return (
        f"all {table.width} columns seem to hold vertices: use --format adjlist if each row is a "
        "vertex and its neighbours, --format metis-mesh if it is an element of a mesh, or "
        f"{_as_given(table)} if it is an edge and its cost"
    )


def _are_mutual(rows: Array) -> bool:
    """Each vertex has one row, and those in the last column mostly name it in turn."""
    own = rows[:, 0]
    if len(rows) < 5 or len(np.unique(own)) < len(rows):
        return False
    return bool(np.isin(rows[:, 2] << 32 | own, own[:, None] << 32 | rows[:, 1:]).mean() >= 0.6)


def _are_triangles(rows: Array) -> bool:
    """Many sides lie on two rows, and none on three."""
    turned = np.roll(rows, 1, axis=1)
    _, times = np.unique(
        np.minimum(rows, turned) << 32 | np.maximum(rows, turned), return_counts=True
    )
    return len(rows) >= 8 and times.max() == 2 and (times == 2).mean() >= 1 / 3


def _mostly_zeros(table: Table) -> str:
    """Rows that begin 0 0 or 1 1 abound in a matrix, and are rare as edges."""
    if table.names or table.width < 3 or len(table.rows) < 3:
        return ""
    rows = [table.rows.texts(row) for row in range(min(len(table.rows), 200))]
    loops = sum(row[0] == row[1] and row[0] in ("0", "0.0", "1") for row in rows)
    bits = all({"0", "1"}.issuperset(row) for row in rows)
    if not (bits and loops or table.width > 3 and loops >= max(2, len(rows) / 5)):
        return ""
    return (
        "this looks like a matrix that is not square, as of incidences, which is not read: use "
        f"--format points for a table of points, or {_as_given(table)} for a list of edges"
    )


def _weighted_nets(table: Table) -> str:
    """hMETIS begins with the numbers of nets and vertices and a code, and a net with its weight."""
    top = table.rows.texts(0)
    if table.names or len(table.rows) < MIN_ROWS or top[::2] != [str(len(table.rows) - 1), "1"]:
        return ""
    pins = [digits(table.rows[1:].column(column))[0].max() for column in (1, 2)]
    if str(max(pins)) != top[1]:
        return ""
    return (
        "this may be the header of an hMETIS file: use --header yes --columns 2,3,1 if so, or "
        f"{_as_given(table)} if it is an edge"
    )


def _grouped_under_comments(table: Table) -> str:
    """In LGL, the line "# a" begins the neighbours of a."""
    comments = table.comments
    if table.width != 2 or len(comments) < 2 or (comments.count != 2).any():
        return ""
    if comments.offset[0] > table.rows.offset[0] or comments.offset[1] < table.rows.offset[0]:
        return ""
    heads = set(comments[:200].column(1).texts())
    if 2 * len(heads & set(table.rows[:SAMPLE_ROWS].column(0).texts())) < len(heads):
        return ""
    return (
        "the comments name vertices, as in an LGL file. That is not read: convert it to NCOL, or "
        "use --format edgelist if this is a list of edges"
    )
