"""Phrases that messages share."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Context
from fractions import Fraction
from itertools import islice

from certcut.models.errors import InputError


def shown(value: object) -> str:
    """The user's text, quoted and short, with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:56]}..."


def listed(values: Iterable[object]) -> str:
    first = [shown(value) for value in islice(values, 13)]
    return ", ".join(first[:12] + ["..."] * (len(first) > 12))


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def number(value: Fraction) -> str:
    return f"{Context(prec=25).divide(value.numerator, value.denominator):g}"


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn a library's complaint about a file into ours."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except RecursionError:
        raise InputError(f"this {kind} is nested too deeply") from None
    except Exception as error:  # on bad input, parsers raise errors of every type
        reason = str(error)[:200].encode("unicode_escape").decode()
        line = re.search(r" at \((\d+), \d+\)|: line (\d+),? column \d+( \(char \d+\))?", reason)
        place = f"line {line[1] or line[2]}: " if line else ""
        reason = reason.replace(line[0], "") if line else reason
        raise InputError(f"{place}this is not valid {kind}: {reason}") from None


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a file's name in front of the messages about it."""
    try:
        yield
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{name}{joint}{error}") from None
    except MemoryError:
        raise InputError(f"{name}: there is not enough memory to read it") from None
