"""Which attribute of a file's edges holds their costs."""

from collections.abc import Collection
from typing import Any

from certcut.formats.tables.table import simplified
from certcut.formats.wording import listed
from certcut.models.errors import InputError


def guess_cost_attribute(asked: str, present: Collection[Any]) -> str:
    """The name asked for, or its only other spelling among those present, such as Weight."""
    if asked in present:
        return asked
    alike = sorted(str(name) for name in present if simplified(name) == simplified(asked))
    if len(alike) > 1:
        raise InputError(f"which of {listed(alike)} holds the costs? Choose with --weight")
    return alike[0] if alike else asked
