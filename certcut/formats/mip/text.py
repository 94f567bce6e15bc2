"""Models as CPLEX LP and free MPS text. Whole numbers are written in full."""

from collections.abc import Iterator

from certcut.models.mip.model import Model, Number, Terms

_TERMS_ON_A_LINE = 4  # some readers cut lines at 255 characters
_MPS_SENSE = {"<=": "L", ">=": "G", "=": "E"}


def lp_text(model: Model, maximise: bool, header: list[str]) -> str:
    lines = [f"\\ {line}" for line in header]
    lines += ["Maximize" if maximise else "Minimize", f" value: {_sum(model, model.objective)}"]
    lines.append("Subject To")
    for i, (terms, sense, limit) in enumerate(model.rows):
        lines.append(f" r{i}: {_sum(model, terms)} {sense} {_number(limit)}")
    lines.append("Bounds")
    lines += [f" {_number(v.low)} <= {v.name} <= {_number(v.high)}" for v in model.variables]
    lines.append("Generals")
    lines += [f" {v.name}" for v in model.variables if v.integer and not v.implied]
    return "\n".join([*lines, "End", ""])


def mps_text(model: Model, maximise: bool, header: list[str]) -> str:
    lines = [f"* {line}" for line in header]
    lines += ["NAME certcut FREE", *(["OBJSENSE", "    MAX"] if maximise else [])]
    lines += ["ROWS", " N value"]
    lines += [f" {_MPS_SENSE[row.sense]} r{i}" for i, row in enumerate(model.rows)]
    lines += ["COLUMNS", *_columns(model), "RHS"]
    lines += [f" rhs r{i} {_number(row.limit)}" for i, row in enumerate(model.rows) if row.limit]
    lines.append("BOUNDS")
    for variable in model.variables:
        kind = "FX" if variable.low == variable.high else "UP"
        if variable.low and kind == "UP":
            lines.append(f" LO bound {variable.name} {_number(variable.low)}")
        lines.append(f" {kind} bound {variable.name} {_number(variable.high)}")
    return "\n".join([*lines, "ENDATA", ""])


def _columns(model: Model) -> Iterator[str]:
    entries: list[list[str]] = [[] for _ in model.variables]
    named = [("value", model.objective), *((f"r{i}", r.terms) for i, r in enumerate(model.rows))]
    for name, terms in named:
        for i, factor in terms:
            entries[i].append(f"{name} {_number(factor)}")
    for integer in (True, False):
        if integer:
            yield " start 'MARKER' 'INTORG'"
        for variable, column in zip(model.variables, entries, strict=True):
            if (variable.integer and not variable.implied) == integer:
                yield from (f" {variable.name} {entry}" for entry in column or ["value 0"])
        if integer:
            yield " end 'MARKER' 'INTEND'"


def _sum(model: Model, terms: Terms) -> str:
    words = [
        f"{'-' if factor < 0 else '+'} {_number(abs(factor))} {model.variables[i].name}"
        for i, factor in terms or [(0, 0)]
    ]
    starts = range(0, len(words), _TERMS_ON_A_LINE)
    return "\n  ".join(" ".join(words[start : start + _TERMS_ON_A_LINE]) for start in starts)


def _number(value: Number) -> str:
    return str(value) if value.denominator == 1 and abs(value) < 10**20 else repr(float(value))
