"""Nastran's bulk data, in small, large or free fields."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from certcut.formats.meshes.beside import with_includes
from certcut.formats.meshes.mesh import CONVERT, SHAPES, Listing, Mesh, corners_at, kinds, sized
from certcut.formats.meshes.scanning import cut_short, real, unclosed
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.errors import InputError

# The size is the most nodes that a card can have. Its midside nodes may be blank.
# The names that end in an underscore are meshio's.
ELEMENTS = kinds(
    line=sized("CBAR CBEAM CBEND CBUSH CBUSH1D CBUSH2D CGAP CONROD CROD CTUBE CVISC", 2)
    | {"CBEAM3": 3},
    triangle=sized("CTRIA1 CTRIA2 CTRIA3 CTRIA3K CTRIAR CTRMEM CTRAX3 CPLSTN3 CPLSTS3", 3)
    | sized("CTRIA6 CTRIAX CTRAX6 CPLSTN6 CPLSTS6", 6),
    quad=sized("CQUAD1 CQUAD2 CQUAD4 CQUAD4K CQUADR CQDMEM CSHEAR CQUADX4 CPLSTN4 CPLSTS4", 4)
    | sized("CQUAD8 CQUADX8 CPLSTN8 CPLSTS8", 8)
    | sized("CQUAD CQUAD9 CQUADX", 9),
    tetra=sized("CTETRA CTETRA_", 10),
    pyramid=sized("CPYRA CPYRAM CPYRA_", 13),
    wedge=sized("CPENTA CPENTA_", 15),
    hexahedron=sized("CHEXA CHEXA_", 20) | {"CIHEX1": 8},
) | {"CTRIAX6": corners_at("triangle", 6, 0, 2, 4)}
# Springs, masses, rigid links and loaded surfaces, which couple freedoms rather than fill space.
LEFT_OUT = re.compile(
    r"C(?:ELAS|DAMP|MASS|ONM|HBDY|AERO|FAST|WELD|SEAM)|R(?:B[AE]|ROD|SPLINE|TRPLT|JOINT)|PLOTEL|GENEL"
)
NO_ELEMENTS = re.compile(
    r"C(?:ORD|SET|SUP|LOAD|Y[AJS]|REEP|ONV|ONT|BARAO|SSCHD|AMP|MS|END|OMB|OUP|OHESIV)"
)
INCLUDE = re.compile(rb"""\n[ \t]*include\b[ \t]*(?P<name>'[^']*'|"[^"]*"|[^\s$]+).*""", re.I)
_NUMBER = re.compile(r"-?[\d.]")


class Card(NamedTuple):
    name: str
    fields: list[str]
    line: int


def read(text: Text, _options: ReadOptions) -> Mesh:
    data = with_includes(
        text, INCLUDE, lambda name: re.sub(r"""\s*\n\s*|['"]""", "", name.decode())
    )
    listing = Listing()
    grids: list[tuple[int, float, float, float]] = []
    elements: dict[str, list[int]] = {}  # rows of a place, an id and the nodes, one after another
    others: Counter[str] = Counter()
    for place, (name, fields, line) in enumerate(_cards(data.decode().upper(), listing.notes)):
        try:
            if name == "GRID":
                x, y, z = (real(word.strip()) for word in (fields + [""] * 5)[2:5])
                grids.append((int(fields[0]), x, y, z))
            elif name in ELEMENTS:
                elements.setdefault(name, []).extend([place, *_element(name, fields)])
            elif LEFT_OUT.match(name):
                others[name] += 1
            elif name.startswith("C") and not NO_ELEMENTS.match(name) or name in ("GRIDG", "EGRID"):
                if sum(word.strip().isdigit() for word in fields[:5]) >= 4:
                    raise InputError(f"line {line}: {shown(name)} cards are not read: {CONVERT}")
                others[name] += 1
        except InputError:
            raise
        except ValueError:
            found = shown(",".join(word.strip() for word in fields).rstrip(","))
            raise InputError(f"line {line}: {name} has a wrong or missing field: {found}") from None
    if not grids:
        raise InputError("it has no GRID cards, so it holds no mesh of Nastran")
    listing.add_nodes(np.array([grid[1:] for grid in grids]), np.array([g[0] for g in grids], int))
    _add_elements(listing, elements)
    if others:
        cards = ", ".join(f"{count:,} {shown(name)}" for name, count in others.most_common(12))
        listing.notes.append(f"cards that make no edges: {cards}")
    return listing.mesh()


def _element(name: str, fields: list[str]) -> list[int]:
    """The id and the nodes, with 0 for those that are left out."""
    kind, first = ELEMENTS[name], 1 if name == "CONROD" else 2
    nodes = [int(word.strip() or 0) for word in fields[first : first + kind.size]]
    nodes += [0] * (kind.size - len(nodes))
    if name.startswith("CBUSH") and not nodes[1]:  # it is grounded
        nodes[1] = nodes[0]
    if not all(nodes[at] for at in (kind.order or range(8))[: SHAPES[kind.shape][1]]):
        raise ValueError
    return [int(fields[0]), *nodes]


def _add_elements(listing: Listing, elements: dict[str, list[int]]) -> None:
    tables = {
        name: np.array(values, int).reshape(-1, 2 + ELEMENTS[name].size)
        for name, values in elements.items()
    }
    ids = np.full(max((table[-1, 0] + 1 for table in tables.values()), default=0), -1)
    for name, table in tables.items():
        ids[table[:, 0]] = table[:, 1]
        listing.put_with_gaps(ELEMENTS[name], table[:, 2:], table[:, 0])
    listing.reserve(len(ids), ids)


def _bulk_lines(text: str, notes: list[str]) -> Iterator[tuple[int, str]]:
    """The numbered lines from BEGIN BULK to ENDDATA, without comments. Both may be absent."""
    text = "\n" + text
    begin = re.search(r"\n[ \t]*BEGIN[ \t]+BULK\b.*", text)
    start = begin.end() if begin else 0
    end = re.compile(r"\n[ \t]*ENDDATA").search(text, start)
    if begin and not end:
        raise cut_short("before ENDDATA")
    if not end:
        notes.append(unclosed("ENDDATA"))
    rest = text[end.end() :] if end else ""
    if re.search(r"\n[ \t]*BEGIN[ \t]+(?:BULK|SUPER|MODULE|AUXMODEL|AFPM)", text[start:]):
        raise InputError(
            "it has superelements or modules, which number their own nodes: "
            "save the bulk data of each as a file"
        )
    if re.search(r"\n(?:GRID|CQUAD|CTRIA|CTETRA|CHEXA|CPENTA|CBAR|CBEAM|CROD)", rest):
        notes.append("the cards after ENDDATA are left out, as Nastran leaves them")
    lines = text[start : end.start() if end else None].split("\n")
    for number, line in enumerate(lines, text.count("\n", 0, start)):
        line = line.partition("$")[0].rstrip()
        if line and not line.lstrip().startswith(("#", "//")):
            yield number, line.expandtabs(8)


def _cards(text: str, notes: list[str]) -> Iterator[Card]:
    """Each card with the fields of its continuation lines, which a label may place further on."""
    card = Card("", [], 0)
    waiting: dict[str, Card] = {}
    held: list[Card] = []  # from the first card that awaits a continuation
    orphans: set[str] = set()
    for number, line in _bulk_lines(text, notes):
        head, fields, label = _fields(line)
        if not head or head[0] in "+*":
            if head[1:] and head[1:] not in waiting:
                orphans.add(head[1:])
            card = waiting.pop(head[1:], card)
            if len(fields) > 4:  # a small line does not complete half a large one
                card.fields.extend([""] * (-len(card.fields) % 8))
            card.fields.extend(fields)
        else:
            if not waiting:
                yield from held
                held.clear()
            name = head.rstrip("* ")
            if name[0] == "=" or " " in name and name.split()[0] in ("GRID", *ELEMENTS):
                cause = "replication is not read" if name[0] == "=" else "its fields are misaligned"
                raise InputError(f"line {number}: {cause}: write the card out, with commas")
            held.append(card := Card(name, fields, number))
        if label[1:]:
            waiting[label[1:]] = card
    for label in orphans & waiting.keys():
        if waiting[label].name in ("GRID", *ELEMENTS):
            raise InputError(f"line {waiting[label].line}: move this card's continuation below it")
    yield from held


def _fields(line: str) -> tuple[str, list[str], str]:
    """A line's first field, its data fields with blanks to fill it, and its continuation label."""
    if "," not in line[:72]:
        head = line[:8].strip()
        width = 16 if "*" in head else 8
        return head, [line[at : at + width] for at in range(8, 72, width)], line[72:80].strip()
    head, *fields = (word.strip() for word in line.split(","))
    room, label = 4 if "*" in head else 8, ""
    # A line may run past its room, so the last field is a label only if it is no number.
    last = fields[-1]
    if re.fullmatch(r"[+*]([A-Z].*)?", last) or len(fields) == room + 1 and not _NUMBER.match(last):
        label = fields.pop()
    return head, fields + [""] * (-len(fields) % room if fields else room), label
