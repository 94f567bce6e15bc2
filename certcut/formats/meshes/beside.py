"""The other files that a mesh names. They must lie in its folder or below it."""

import re
from collections.abc import Callable
from pathlib import Path

from certcut.formats.limits import check_bytes
from certcut.formats.meshes.scanning import plain
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.errors import InputError

MAX_INCLUDE_DEPTH, MAX_INCLUDES = 20, 10_000
# A file that is included again and again could fill the memory.
MAX_REPEATED_BYTES = 10_000_000


def path_beside(text: Text, name: str, within: Path | None = None) -> Path:
    """The file of this name in the mesh's folder, or else in the folder `within`."""
    if text.path == "-":
        raise InputError(
            f"it refers to {shown(name)}: give the mesh by its path, not through a pipe"
        )
    folder, relative = Path(text.path).parent.resolve(), name.replace("\\", "/")
    try:
        paths = [(start / relative).resolve() for start in (folder, within or folder)]
        homes = folder, Path(text.path).resolve().parent  # the mesh may be a link itself
        inside = [path for path in paths if any(map(path.is_relative_to, homes))]
        found = [path for path in inside if path.is_file()]
    except (OSError, ValueError, RuntimeError):
        inside, found = [folder], []
    if not inside:
        raise InputError(
            f"it refers to {shown(name)}, outside its own folder: "
            "move that file into the folder, and name it without a path"
        )
    if not found:
        raise InputError(f"it needs {shown(name)} beside it")
    check_bytes(found[0].stat().st_size)
    return found[0]


def content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{shown(path.name)} cannot be read: {error.strerror}") from None


def with_includes(
    text: Text, statement: re.Pattern[bytes], name_in: Callable[[bytes], str]
) -> bytes:
    """The text with each included file in place.

    The statement's group `name` names a file, and its groups `before` and `after` stay, if any.
    """
    seen: list[Path] = []
    size, repeated = len(text.data), 0

    def expanded(data: bytes, within: Path | None, depth: int) -> bytes:
        def included(match: re.Match[bytes]) -> bytes:
            nonlocal size, repeated
            path = path_beside(text, name_in(match["name"]), within)
            part = content(path)
            size, repeated = size + len(part), repeated + len(part) * (path in seen)
            seen.append(path)
            check_bytes(size)
            too_many = len(seen) > MAX_INCLUDES or repeated > MAX_REPEATED_BYTES
            if too_many or depth == MAX_INCLUDE_DEPTH:
                raise InputError(f"{shown(path.name)} is included too often, or by itself")
            before = match.groupdict().get("before")
            kept = b"\n" + before + match["after"] if before else b""
            return kept + b"\n" + expanded(part, path.parent, depth + 1)[:-1]

        # A pattern that begins with a line end is found much faster than one with ^.
        return statement.sub(included, b"\n" + plain(data))[1:]

    return expanded(text.data, None, 0)
