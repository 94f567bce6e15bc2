"""Tecplot's text format, with one zone of finite elements or an ordered one."""

import math
import re

import numpy as np

from certcut.formats.meshes.mesh import (
    CONVERT,
    Listing,
    Mesh,
    check_count,
    check_generated,
    kind_in,
    kinds,
)
from certcut.formats.meshes.scanning import Scanner, cut_short, plain, reals, whole
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.models.errors import InputError

TYPES = kinds(
    line={"LINESEG": 2},
    triangle={"TRIANGLE": 3},
    quad={"QUADRILATERAL": 4},
    tetra={"TETRAHEDRON": 4},
    hexahedron={"BRICK": 8},
)
_RECORD = rb"\n[ \t]*(?:ZONE|TEXT|GEOMETRY|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA)\b"
_SETTING = re.compile(
    r'[\s,]*+(?:AUXDATA\s+[\w.]+|(\w+))\s*=\s*("(?:\\.|[^"\\])*+"|\([^)]*\)|[^\s,]+)'
)


def read(text: Text, _options: ReadOptions) -> Mesh:
    if text.data.startswith((b"#!TDV", b"#!SZPLT")):
        raise InputError(f"Tecplot's binary files are not read: save it as text, or {CONVERT}")
    data = re.sub(rb"\n[ \t]*#.*", b"\n", b"\n" + plain(text.data)).upper()
    top, *zones = re.split(rb"\n[ \t]*ZONE\b", data)
    if not zones:
        raise InputError("it has no line that begins with ZONE, so it holds no mesh of Tecplot")
    if len(zones) > 1:
        raise InputError(
            f"it has {len(zones)} zones, which may be parts or time steps: "
            "save one of them, or join them with ParaView's Merge Blocks and save that as .vtu"
        )
    named = re.search(
        rb"VARIABLES\s*=(.*?)(?:\n\s*(?:TITLE|FILETYPE)\s*=|%b|\Z)" % _RECORD, top, re.S
    )
    if not named:
        raise InputError("it has no line VARIABLES =, so the numbers cannot be told apart")
    names = [a or b for a, b in re.findall(r'"([^"]*)"|([^\s,"]+)', named[1].decode())]
    zone, settings, at = re.split(_RECORD, zones[0])[0].decode(), {}, 0
    while setting := _SETTING.match(zone, at):
        settings[setting[1]], at = setting[2].strip('"'), setting.end()
    lines_above = b"\n" * (top.count(b"\n") + zone.count("\n", 0, at))
    return _zone(Scanner(lines_above + _expanded(zone[at:].encode())), names, settings)


def _expanded(numbers: bytes) -> bytes:
    """The numbers without commas, and with `3*0.5` written out."""
    numbers = numbers.replace(b",", b" ")
    if b"*" not in numbers:
        return numbers
    repeat = re.compile(rb"(?<!\S)(\d{1,18})\*(\S{1,40})")
    check_generated(sum(int(count) for count, _ in repeat.findall(numbers)), len(numbers))
    return repeat.sub(lambda match: (match[2] + b" ") * int(match[1]), numbers)


def _listed(ranges: str, count: int) -> set[int]:
    """The variables, from 0, that a list such as [1,3-5] names."""
    spans = [(int(a), int(b or a)) for a, b in re.findall(r"(\d+)(?:\s*-\s*(\d+))?", ranges)]
    return {at for at in range(count) if any(low <= at + 1 <= high for low, high in spans)}


def _zone(scanner: Scanner, names: list[str], settings: dict[str, str]) -> Mesh:
    listing = Listing(base=1)
    shape = settings.get("ET", settings.get("ZONETYPE", "ORDERED")).removeprefix("FE")
    packing = settings.get("F", settings.get("DATAPACKING", ""))
    if not packing:  # the default has changed between versions
        packing = "POINT" if "ZONETYPE" not in settings else "BLOCK"
    extents = [whole(settings.get(axis, "1")) for axis in "IJK"]
    if shape == "ORDERED" and not packing.startswith("FE"):
        kind, nodes, cells = None, math.prod(extents), math.prod(max(n - 1, 1) for n in extents)
    else:
        kind = kind_in(TYPES, "QUADRILATERAL" if shape == "ORDERED" else shape)
        nodes = whole(settings.get("N", settings.get("NODES", settings.get("I"))))
        cells = whole(settings.get("E", settings.get("ELEMENTS", settings.get("J"))))
    located = "".join(re.findall(r"(\[[^]]*\])\s*=\s*CELLC", settings.get("VARLOCATION", "")))
    centred = _listed(located, len(names))
    if "NV" in settings and "BLOCK" in packing:  # meshio's count of the nodal variables
        centred = set(range(whole(settings["NV"]), len(names)))
    passive = _listed(settings.get("PASSIVEVARLIST", ""), len(names))
    lengths = [0 if v in passive else cells if v in centred else nodes for v in range(len(names))]
    reals(scanner.rows.cells[:1])  # refuses a stray word in the header by its line
    found, due = len(scanner.rows.cells), sum(lengths) + (cells * kind.size if kind else 0)
    if found < due or not nodes or nodes > found:
        raise cut_short()
    if not whole(settings.get("FACENEIGHBORCONNECTIONS", "0")):
        check_count(found, due, "number", "its zone")
    values, axes = scanner.cells(sum(lengths)), []
    for at, name in enumerate(names):
        if lengths[at] == nodes and re.match(r"(?:COORDINATE)?[XYZ]\b", name):
            before = sum(lengths[:at])
            by_point = slice(before // nodes, None, sum(lengths) // nodes)
            axes.append(
                reals(values[by_point if "POINT" in packing else slice(before, before + nodes)])
            )
    listing.add_nodes(np.column_stack(axes) if axes else np.zeros((nodes, 1)))
    if kind:
        listing.add(kind, scanner.array(cells, "i4", kind.size))
    else:
        listing.add_grid(extents)
    return listing.mesh()
