"""Write reference.md from the signatures and docstrings: `make docs`."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import certcut
from certcut.models.signatures import Option

PAGE = Path(__file__).with_suffix(".md")
INTRODUCTION = """# Python reference

`make docs` writes this page from the docstrings, which `help()` shows too. [Python](python.md) has
examples, and [results](results.md) explains the fields of an answer."""
TYPES = """| Type | Meaning |
|---|---|
| `Number` | An int, float, `Fraction`, `Decimal` or string, taken exactly: `0.1` is a tenth |
| `FilePath` | A string or a path |
| `VertexData` | A file or an attribute's name; or a mapping, sequence, array or pandas object |
| `Column` | A column's name, or its number from 1 |"""
# Whole groups of options, which a function's entry links to and does not list.
SHARED = ("Search", "Output", "Input")


def page() -> str:
    public = {name: getattr(certcut, name) for name in sorted(certcut.__all__, key=str.lower)}
    functions = {name: item for name, item in public.items() if inspect.isfunction(item)}
    classes = {name: item for name, item in public.items() if name not in functions}
    index = [
        ", ".join(f"[`{name}`](#{name.lower()})" for name in names)
        for names in (functions, classes)
    ]
    blocks = [INTRODUCTION, f"Functions: {index[0]}.", f"Classes: {index[1]}.", "## Functions"]
    blocks += [block for function in functions.values() for block in _function(function)]
    blocks += ["## Options", TYPES, *_option_tables(certcut.solve._options), "## Classes"]
    blocks += [block for kind in classes.values() for block in _class(kind)]
    return "\n\n".join(blocks) + "\n"


def _function(function: Any) -> Iterator[str]:
    options: list[Option] = getattr(function, "_options", [])
    yield f"### `{function.__name__}`"
    yield f"```text\n{_call(function)}\n```"
    yield _prose(getattr(function, "_summary", inspect.getdoc(function)))
    common = certcut.solve._options
    groups = [panel for panel in SHARED if {o for o in common if o.panel == panel} <= {*options}]
    rest = [option for option in options if option.panel not in groups]
    names = [f"`{option.name}`" for option in rest if option in common]
    names += [f"the [{panel.lower()} options](#{panel.lower()}-options)" for panel in groups]
    if names:
        yield f"It takes {', '.join(names)}."
    if own := [option for option in rest if option not in common]:
        yield _option_table(own)


def _definition(item: Any) -> Any:
    """Types are shown as the source writes them, which no version of a library changes."""
    return ast.parse(textwrap.dedent(inspect.getsource(item))).body[0]


def _call(function: Any) -> str:
    return _signature(_definition(function))


def _signature(definition: ast.FunctionDef) -> str:
    arguments = definition.args
    arguments.args = [argument for argument in arguments.args if argument.arg != "self"]
    if arguments.kwarg:
        arguments.kwarg.annotation = None
    text = f"{definition.name}({ast.unparse(arguments)}) -> {ast.unparse(definition.returns)}"
    return text.replace("'", "").replace("=", " = ")


def _option_tables(options: list[Option]) -> Iterator[str]:
    for panel in dict.fromkeys(option.panel for option in options):
        yield f"### {panel} options"
        yield _option_table([option for option in options if option.panel == panel])


def _option_table(options: list[Option]) -> str:
    rows = [
        (f"`{o.name}`", f"`{o.annotation}`", f"`{o.default!r}`", _prose(o.help)) for o in options
    ]
    return _table(("Option", "Type", "Default", "Meaning"), rows)


def _class(kind: type) -> Iterator[str]:
    yield f"### `{kind.__name__}`"
    yield _prose(inspect.cleandoc(kind.__doc__ or ""))
    members: dict[str, tuple[str, str]] = {}
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("certcut"):
            members |= _members(base)
    if rows := [row for name, row in members.items() if not name.startswith("_")]:
        yield _table(("Member", "Meaning"), rows)


def _members(kind: type) -> dict[str, tuple[str, str]]:
    """A field is described by the comment beside it, and the others by their docstrings."""
    lines, members = inspect.getsource(kind).splitlines(), {}
    for node in _definition(kind).body:
        if isinstance(node, ast.AnnAssign):
            name, meaning = ast.unparse(node.target), lines[node.lineno - 1].partition("  # ")[2]
            shown = f"{name}: {ast.unparse(node.annotation)}"
        elif isinstance(node, ast.FunctionDef):
            name, shown = node.name, _signature(node)
            meaning = inspect.getdoc(getattr(kind, name)) or ""
            if any(ast.unparse(mark).endswith("property") for mark in node.decorator_list):
                shown = shown.replace("() ->", ":")
        else:
            continue
        members[name] = f"`{shown}`", _prose(meaning).replace("\n", " ")
    return members


def _prose(text: str) -> str:
    """With Markdown's marks escaped outside code."""
    pieces = text.split("`")
    pieces[::2] = [re.sub(r"([*<])", r"\\\1", piece) for piece in pieces[::2]]
    return "`".join(pieces)


def _table(header: tuple[str, ...], rows: list[Any]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
