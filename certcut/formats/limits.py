"""The largest input that is read. Sizes are checked before anything is allocated for them."""

from certcut.models.errors import InputError

MAX_VERTICES = 50_000_000
MAX_EDGES = 1_000_000_000  # both arcs of every edge can be numbered in int32
MAX_BYTES = 2_000_000_000  # after decompression; offsets into the text fit int32
MAX_DEPTH = 100


def check_size(vertices: int, edges: int = 0, place: str = "") -> None:
    for count, limit, noun in ((vertices, MAX_VERTICES, "vertices"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise InputError(f"{place}{count:,} {noun} are more than the limit of {limit:,}")


def check_bytes(count: int) -> None:
    if count > MAX_BYTES:
        raise InputError(f"the input is larger than the limit of {MAX_BYTES:,} bytes")


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"it is nested too deeply: the limit is {MAX_DEPTH} levels")
