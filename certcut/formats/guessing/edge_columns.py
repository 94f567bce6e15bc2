"""Which columns of a table are an edge's ends and its cost."""

import re
from itertools import combinations

import numpy as np

from certcut.formats.guessing.column_names import (
    COST_NAMES,
    end_columns,
    is_quantity_name,
    paired_columns,
)
from certcut.formats.options import ReadOptions
from certcut.formats.tables.table import (
    NO_COLUMN,
    Table,
    column_number,
    counts_up,
    is_number,
    simplified,
)
from certcut.formats.wording import listed
from certcut.models.errors import InputError

OTHER_READINGS = (
    "; --columns 1,2 takes two fields of each line, and --format adjlist reads a vertex and its "
    "neighbours (see also --delimiter and --skip-lines)"
)


def choose_ends(table: Table, words: list[str], options: ReadOptions) -> list[int]:
    """`words` are those of --columns."""
    chosen = [column_number(word, table.names, table.width) for word in words]
    if table.width < 2:
        advice = "two vertices on each line (if this is a graph, set --format or --delimiter)"
        table.rows.require(table.rows.count > 1, advice)
    if not chosen or table.names:
        table.require_even_rows(" as in the other rows", OTHER_READINGS)
    return chosen[:2] or end_columns(table.names, options.legacy_reading) or _ends(table, options)


def choose_cost(table: Table, ends: list[int], words: list[str], options: ReadOptions) -> int:
    """The column of costs, or NO_COLUMN. The choice and the columns left over are noted."""
    cost = None
    if options.names_costs:
        cost = column_number(options.weight, table.names, table.width)
    elif options.wants_costs and words[2:]:
        cost = column_number(words[2], table.names, table.width)
    elif options.wants_costs and not words:
        cost = _cost(table, ends, options)
    if options.wants_costs and len({*ends, cost}) < 3:
        raise InputError("the two ends and the cost must be different columns")
    if cost is not None:
        table.notes.append(f"costs are {table.title(cost)}")
    if not words:
        _note_unused(table, ends, cost, options)
    return NO_COLUMN if cost is None else cost


def likely_ends(table: Table) -> str:
    """The two columns that share the most values, for --columns; the first two if none do."""
    values = [set(table.sample(column)) for column in range(min(table.width, 12))]
    pairs = combinations(range(len(values)), 2)
    one, other = max(pairs, key=lambda pair: len(values[pair[0]] & values[pair[1]]))
    return f"{one + 1},{other + 1}"


def _ends(table: Table, options: ReadOptions) -> list[int]:
    if _looks_like_matrix(table, options):
        raise table.rows.error(
            0, "the table is square: use --format matrix, or --columns 1,2,3 if it lists edges"
        )
    if not table.names:
        if table.width > 2 and not table.has_numbers(2):
            raise table.rows.column(2).error(
                0,
                f"{{}} is not a cost; if this is a list of edges, choose its --columns, such as "
                f"{likely_ends(table)}, and if each line is a vertex and its neighbours, use "
                "--format adjlist",
            )
        return [0, 1]
    # A column without a name is a data frame's index, or empty.
    named = [at for at, name in enumerate(table.names) if name]
    others = [at for at in named if simplified(table.names[at]) not in COST_NAMES]
    if len(others) == 2:
        return others
    pair = [] if options.legacy_reading else paired_columns(table.names)
    # In home, away, score1, score2 the pair is not the ends.
    before = [at for at in others if pair and at < pair[0] and is_quantity_name(table.names[at])]
    if pair and all(table.has_numbers(at) and not table.has_numbers(pair[0]) for at in before):
        return pair
    if len(named) == 3 and table.has_numbers(named[2]) and pair in ([], named[:2]):
        return others[:2] if len(others) >= 2 else named[:2]
    raise InputError(
        f"which of the columns {listed(table.names)} are an edge's ends? Choose with "
        "--columns from,to[,cost], or use --format matrix or --format points for such a table"
    )


def _looks_like_matrix(table: Table, options: ReadOptions) -> bool:
    size = len(table.rows)
    if size == table.width == 3:
        return _has_zero_diagonal(table, 0, options)
    if size == table.width - 1 > 2:
        if table.names or options.legacy_reading:
            return table.rows.column(0).texts() == table.names[1:]
        named = not table.has_numbers(0) and all(map(is_number, table.rows.texts(0)[1:]))
        return named or _has_zero_diagonal(table, 1, options)
    return size == table.width > 3


def _has_zero_diagonal(table: Table, skip: int, options: ReadOptions) -> bool:
    size = min(len(table.rows), 20)
    entries = np.array([table.sample(skip + column)[:size] for column in range(size)])
    if options.legacy_reading and (entries != entries.T).any():
        return False
    return set(entries.diagonal()) <= {"0", "0.0"}


def _cost(table: Table, ends: list[int], options: ReadOptions) -> int | None:
    if not table.names:
        return 2 if table.width > 2 else None
    others = [at for at, name in enumerate(table.names) if name and at not in ends]
    for usual in COST_NAMES:
        if any(simplified(table.names[at]) == usual for at in others):
            return column_number(usual, list(map(simplified, table.names)), table.width)
    numeric = [at for at in others if table.has_numbers(at)]
    if options.legacy_reading:
        possible = [
            at for at in numeric if simplified(table.names[at]) not in ("id", "index", "key")
        ]
    else:
        possible = [at for at in numeric if is_quantity_name(table.names[at])]
        possible = [at for at in possible if not _holds_row_names_of_r(table, at, ends)]
    if len(possible) > 1 and not (table.commented and possible[0] == 2):
        raise InputError(
            f"which of the columns {listed(table.names[at] for at in possible)} holds the "
            "costs? Choose with --weight NAME, or use --unweighted; --columns also sets the ends"
        )
    return possible[0] if possible else None


def _holds_row_names_of_r(table: Table, column: int, ends: list[int]) -> bool:
    """R heads the row numbers of a table that it reads back with X, X.1 or ...1."""
    headed = column < min(ends) and re.fullmatch(r"X(\.\d)?|\.\.\.\d", table.names[column])
    return bool(headed) and counts_up(table.sample(column))


def _note_unused(table: Table, ends: list[int], cost: int | None, options: ReadOptions) -> None:
    unused = [
        at
        for at in range(min(table.width, 1000))
        if at not in (*ends, cost) and not table.is_index(at) and any(table.sample(at))
    ]
    if not unused:
        return
    note = f"columns not used: {listed(table.name(at) or at + 1 for at in unused)}"
    if options.wants_costs and cost is None:
        note = f"no column was taken as the cost, so each edge costs 1; {note}"
    if options.wants_costs and not options.names_costs and any(map(table.has_numbers, unused[:12])):
        note += "; --weight takes the costs from one"
    table.notes.append(note)
