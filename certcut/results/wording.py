"""Results in a few words: as plain lines, or as HTML for a notebook."""

from __future__ import annotations

import html
from collections.abc import Hashable, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from certcut.results.reports import Comparison, Grade, Verification
    from certcut.results.result import Claim, Result

NAMES_SHOWN = 12
PARTS_SHOWN = 16
EVIDENCE = {
    "witness": "a witness that is checked in integers",
    "replay": "an exact search that can be replayed",
    "solver": "a MIP solver, taken on trust",
}
STOPPED = {
    "gap": "the gap asked for was reached",
    "time": "the time limit was reached",
    "memory": "memory ran short",
    "interrupt": "interrupted",
    "done": "nothing was left to try, or --patience ran out",
}


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def number(value: Fraction | None) -> str:
    if value is None:
        return "none"
    if value.denominator == 1 and value < 10**30:
        return f"{value.numerator:,}"
    near = Context(prec=6).divide(Decimal(value.numerator), Decimal(value.denominator))
    if Fraction(near) == value:
        return f"{near.normalize():g}"
    return f"{value} (about {near:g})" if len(str(value)) < 60 else f"about {near:g}"


def _rounded_up(value: Fraction, digits: int) -> str:
    context = Context(prec=digits, rounding=ROUND_CEILING)
    return f"{context.divide(Decimal(value.numerator), Decimal(value.denominator)):g}"


def _ratio(ratio: float | None) -> str:
    return "none" if ratio is None else _rounded_up(Fraction(ratio), 5)


def _meaning(claim: Claim) -> str:
    if claim.ratio is None:
        return "none: the bound says nothing yet"
    if claim.value == claim.bound:
        return "1: proved optimal"
    if claim.ratio >= 10:
        return f"{_ratio(claim.ratio)}: the optimum is within this factor of the value"
    excess = _rounded_up(100 * (Fraction(claim.ratio) - 1), 3)
    if claim.upper_bound is not None:
        return f"{_ratio(claim.ratio)}: the optimum is at most {excess}% above this value"
    return f"{_ratio(claim.ratio)}: this value is at most {excess}% above the optimum"


class Grid(NamedTuple):
    """A table whose first row names its columns."""

    rows: Sequence[Sequence[str]]


# Rows of a name and its text, or a grid.
Block = list[tuple[str, str]] | Grid


def as_text(blocks: list[Block]) -> str:
    return "\n\n".join(printable(_lines(block)) for block in blocks if block)


def _lines(block: Block) -> str:
    if not isinstance(block, Grid):
        return "\n".join(f"{name:<12} {text}" for name, text in block)
    widths = [max(map(len, column)) for column in zip(*block.rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in block.rows)


def as_html(blocks: list[Block]) -> str:
    """Every cell is escaped, and the classes keep MathJax from reading names as formulas."""

    def cell(text: str, is_heading: bool) -> str:
        tag = "th" if is_heading else "td"
        return f'<{tag} style="text-align: left">{html.escape(printable(text))}</{tag}>'

    tables = []
    for block in filter(None, blocks):
        if isinstance(block, Grid):
            rows = [[cell(text, i == 0) for text in row] for i, row in enumerate(block.rows)]
        else:
            rows = [[cell(name, True), cell(text, False)] for name, text in block]
        tables.append("<table>" + "".join(f"<tr>{''.join(row)}</tr>" for row in rows) + "</table>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(tables)}</div>'


class Summarised:
    """An answer that a terminal and a notebook show in the same words."""

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    def summary(self) -> str:
        """The lines that the command prints."""
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())


def _question(result: Result) -> list[tuple[str, str]]:
    rows = [
        (result.problem, result.formula),
        ("graph", f"{result.vertices:,} vertices, {result.edges:,} edges"),
    ]
    settings = ", ".join(
        f"{name.replace('_', '-')} {number(value) if isinstance(value, Fraction) else value}"
        for name, value in result.parameters.items()
    )
    if limits := result.part_limits:
        ranges = [_range(*pair) for pair in limits[:PARTS_SHOWN]]
        if len(set(limits)) == 1:
            settings += f": each part weighs {ranges[0]}"
        else:
            more = ["..."] * (len(limits) > PARTS_SHOWN)
            settings += f": the parts weigh {'; '.join(ranges + more)}"
    if result.side_limit is not None:
        settings += f": each side weighs at most {number(result.side_limit)}"
    return [*rows, ("limits", settings)] if settings else rows


def _range(least: Fraction, most: Fraction) -> str:
    return f"{number(least)} to {number(most)}" if least else f"at most {number(most)}"


def _bound(result: Result) -> tuple[str, str]:
    name = "upper bound" if result.problem == "densest" else "lower bound"
    source = f"by {result.bound_method} ({result.evidence}: {EVIDENCE[result.evidence]})"
    if result.status == "infeasible":
        return "infeasible", f"no solution exists, {source}"
    return name, f"{number(result.bound)}, {source}"


def _sides(result: Result) -> list[tuple[str, str]]:
    if result.parts is None or result.part_weights is None:
        return []
    rows = []
    if result.cut_edges is not None:
        edges = _counted(result.cut_edges, "edge", "edges")
        rows.append(("cut", f"{edges}, cost {number(result.cut_cost)}"))
    if (count := len(result.parts)) > PARTS_SHOWN:
        lightest, heaviest = number(min(result.part_weights)), number(max(result.part_weights))
        return [*rows, ("parts", f"{count:,}, of weight {lightest} to {heaviest}")]
    names = ["side 0", "side 1", "separator"]
    if result.part_limits:
        names = [f"part {part}" for part in range(count)]
    for name, part, weight in zip(names, result.parts, result.part_weights, strict=False):
        text = f"{_counted(len(part), 'vertex', 'vertices')}, weight {number(weight)}"
        if name == "separator":
            text += f", cost {number(result.cut_cost)}"
        if 0 < len(part) <= NAMES_SHOWN:
            text += ": " + _names(part)
        rows.append((name, text))
    return rows


def _names(vertices: list[Hashable]) -> str:
    return ", ".join(str(vertex).replace("\n", "\\n") for vertex in vertices)


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def _ending(result: Result) -> list[tuple[str, str]]:
    reason = f"; stopped: {STOPPED[result.stopped]}" if result.stopped in STOPPED else ""
    rows = [("time", f"{result.seconds:.2f} s{reason}")]
    return rows + [("note", note) for note in result.notes]


def of_result(result: Result) -> list[Block]:
    rows = _question(result)
    if result.value is not None:
        rows.append(("value", f"{number(result.value)}, by {result.method}"))
    elif result.status == "unknown":
        rows.append(("unknown", "no solution was found, and none was ruled out"))
    rows += [_bound(result), *_sides(result)]
    if result.guarantee not in (None, 1):
        rows.append(("guarantee", f"at most {_ratio(result.guarantee)} times the optimum"))
    if result.status == "relaxed":
        rows.append(("relaxed", "this cut misses the balance, so it has no ratio"))
    elif result.value is not None:
        rows.append(("ratio", _meaning(result)))
    return [rows + _ending(result)]


def of_grade(grade: Grade) -> list[Block]:
    if grade.best is None:
        return [[("invalid", str(grade.reason))]]
    rows = [*_question(grade.best), ("valid", "yes"), ("value", number(grade.value))]
    verdict = "1: this solution is optimal" if grade.status == "optimal" else _meaning(grade)
    rows += [_bound(grade.best), ("ratio", verdict)]
    if better := grade.better:
        proved = ", proved optimal" if better.status == "optimal" else ""
        rows.append(("better", f"{number(better.value)}{proved}; --output writes it"))
    return [rows + _ending(grade.best)]


def of_comparison(comparison: Comparison) -> list[Block]:
    table = [("method", "value", "ratio", "guarantee", "seconds", "status")]
    for entry in comparison.methods:
        figures = number(entry.value), _ratio(entry.ratio), _ratio(entry.guarantee)
        table.append((entry.method, *figures, f"{entry.seconds:.2f}", entry.status))
    skipped = [("skipped", f"{name}: {why}") for name, why in comparison.skipped.items()]
    notes = [("note", note) for note in comparison.best.notes]
    return [[*_question(comparison.best), _bound(comparison.best)], Grid(table), skipped + notes]


def _fixed(fixed: dict[Hashable, int]) -> list[tuple[str, str]]:
    by_label: dict[int, list[Hashable]] = {}
    for vertex, label in fixed.items():
        by_label.setdefault(label, []).append(vertex)
    rows = []
    for label, vertices in sorted(by_label.items()):
        more = len(vertices) - NAMES_SHOWN
        rest = f" and {more:,} more; --json lists them all" if more > 0 else ""
        rows.append((f"fixed to {label}", _names(vertices[:NAMES_SHOWN]) + rest))
    return rows


def of_verification(verification: Verification) -> list[Block]:
    if not verification.valid or verification.evidence is None:
        name = "rejected" if verification.status == "rejected" else "not confirmed"
        return [[(name, str(verification.reason))]]
    rows = [("verified", str(verification.question)), *_fixed(verification.fixed)]
    rows.append(("status", verification.status))
    if verification.value is not None:
        rows.append(("value", number(verification.value)))
    if verification.bound is not None:
        name = "lower bound" if verification.upper_bound is None else "upper bound"
        rows.append((name, number(verification.bound)))
    if verification.value is not None:
        rows.append(("ratio", _meaning(verification)))
    rows.append(("evidence", f"{verification.evidence}: {EVIDENCE[verification.evidence]}"))
    return [[*rows, ("time", f"{verification.seconds:.2f} s")]]
