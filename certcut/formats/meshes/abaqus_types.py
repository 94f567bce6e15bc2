"""The shapes that the names of Abaqus's and CalculiX's elements stand for."""

import re

from certcut.formats.meshes.mesh import CONVERT, Kind, corners_at, shape_of
from certcut.formats.wording import shown
from certcut.models.errors import InputError

# A family's name is followed by the number of nodes. The key is the dimension.
FAMILIES = {
    3: r"(?:C|DC|DCC|AC|EC|EMC|FC|Q|QEC|COH|COD)3D|(?:GK|F)3D(?=[68](?!L))|SC|CSS|CIN3D(?=8)",
    2: r"S|DS|STRI|(?:M|R|SFM)3D|ASI3D(?=[3468])|CPS|CPEG?|CG?AX|CIN(?:PS|PE|AX)(?=4)"
    r"|(?:C|DC|DCC|AC|COH|EMC|WARP)2D|(?:DC|DCC|AC|COH)AX|GK(?:PS|PE|AX)(?=4)",
    1: r"(?:T|RB|CONN|ASI|GK|FP)[23]D|R2D|(?:DC|DCC|AC)1D|RAX|F2D|FAX|GK(?:PS|AX)(?=2)",
}
TWO_NODES = (
    r"(?:B|PIPE)[23][13]|ELBOW31|FRAME[23]D|(?:D?S|MG?|SFMG?)AX1|(?:SPRING|DASHPOT)[A2]"
    r"|D?GAP|JOINT|ITS(?:UNI|CYL)"
)
THREE_NODES = r"(?:B|PIPE)[23]2|ELBOW32|(?:D?S|MG?|SFMG?)AX2|D$"
ONE_NODE = r"MASS|ROTARYI|HEATCAP|(?:SPRING|DASHPOT)1|DCOUP[23]D|P[CD]3D"
CURVED_LINE = corners_at("line", 3, 0, 2)


def element_type(name: str) -> tuple[Kind, range]:
    """The kind of element, and how many nodes its data may list."""
    if re.match(ONE_NODE, name):
        return Kind("vertex", 1), range(1, 2)
    # A beam may name one more node, which only turns its cross-section.
    beam = name.startswith(("B", "PIPE", "FRAME", "ELBOW"))
    if re.match(TWO_NODES, name):
        return Kind("line", 2), range(2, 3 + beam)
    if re.match(THREE_NODES, name):
        return CURVED_LINE, range(3, 4 + beam)
    if name.startswith("C3D15V"):
        return Kind("wedge", 18), range(15, 19)
    for dimension, family in FAMILIES.items():
        if match := re.fullmatch(rf"(?:{family})(6(?=5)|\d\d?)\w*", name):
            size = int(match[1])
            if (dimension, size) == (1, 3):
                return CURVED_LINE, range(3, 4)
            if (dimension, size) not in ((3, 12), (3, 9)):
                least = 21 if size == 27 else 1 if name.startswith("CONN") else size
                return Kind(shape_of(dimension, size), size), range(least, size + 1)
    raise InputError(f"elements of the type {shown(name)} are not read: {CONVERT}")
