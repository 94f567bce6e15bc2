"""The options of a run. Keyword arguments and command-line flags both derive from here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from certcut.models.errors import InputError

BACKENDS = ("cpsat", "cbc")


def flag(default: Any, kind: type, text: str, panel: str, metavar: str | None = None) -> Any:
    """A dataclass field that is also a flag. `kind` is its type on the command line."""
    about = {"kind": kind, "help": text, "panel": panel, "metavar": metavar}
    return field(default=default, metadata=about)


@dataclass(frozen=True)
class ProblemOptions:
    """What changes the question, and so the certificate. None stands for the default."""

    imbalance: Any = flag(
        None,
        str,
        "A part may pass its share by this much of it (bisection: default 0; partition: 0.03).",
        "Problem",
        "EPS",
    )
    balance: Any = flag(
        None, str, "separator: the largest share of a side (default 2/3).", "Problem", "BETA"
    )
    alpha: Any = flag(
        None,
        str,
        "vertex-quotient: the separator's share in each side (default 1).",
        "Problem",
        "A",
    )
    limit: Any = flag(
        None, str, "vertex-quotient: a side counts up to this share (default 1).", "Problem", "B"
    )
    fix: Any = flag(None, str, "Labels that vertices must keep; -1 is free.", "Problem", "FILE")
    connected: bool = flag(False, bool, "Each side or part must be connected.", "Problem")
    largest_component: bool = flag(False, bool, "Keep only the largest component.", "Problem")
    parts: Any = flag(None, int, "partition: the number of parts.", "Problem", "K")
    min_weight: Any = flag(None, str, "partition: the least that a part may weigh.", "Problem", "W")
    max_weight: Any = flag(None, str, "partition: the most that a part may weigh.", "Problem", "W")
    target_weights: Any = flag(
        None, str, "partition: each part's share, in proportion, such as 2,1,1.", "Problem", "LIST"
    )
    min_side: Any = flag(
        None, str, "Ratio cuts: the lighter side's least share of the weight.", "Problem", "S"
    )


@dataclass(frozen=True)
class SearchOptions:
    """What changes only how the answer is sought."""

    time_limit: float = flag(30.0, float, "Seconds until the best so far returns.", "Search", "S")
    gap: Any = flag(0, str, "Stop once the ratio is within this of 1.", "Search", "G")
    method: str = flag("auto", str, "See 'certcut methods'.", "Search", "M")
    backend: str = flag("cpsat", str, "The MIP solver: cpsat or cbc.", "Search", "B")
    seed: int = flag(0, int, "Seed of every random choice.", "Search", "N")
    threads: int | None = flag(None, int, "Threads to use (default: all cores).", "Search", "N")
    memory_limit: float | None = flag(
        None, float, "GB for search tables (default: half of what is free).", "Search", "GB"
    )
    scheduler: str | None = flag(
        None, str, "A trusted Dask scheduler to spread the work over.", "Search", "ADDRESS"
    )
    epsilon: float = flag(0.5, float, "near-linear: its accuracy.", "Methods", "EPS")
    depth: int = flag(1, int, "cast: its depth d; 1 searches simple cycles.", "Methods", "D")
    clusters: int | None = flag(None, int, "hierarchy: the number of clusters.", "Methods", "K")
    decomposition: Any = flag(None, str, "treewidth: a PACE .td file.", "Methods", "FILE")
    expression: Any = flag(None, str, "cliquewidth: a k-expression file.", "Methods", "FILE")
    progress: bool | Callable[[Any], object] | None = field(
        default=None,
        metadata={
            "help": "True for a progress bar, or a function of a Progress.",
            "panel": "Search",
        },
    )
    patience: float | None = flag(
        None,
        float,
        "End once this long has lowered the ratio by under 0.5% (default: a quarter of the time"
        " limit; inf uses it all).",
        "Search",
        "S",
    )
    start: Any = flag(None, str, "A solution to begin from; it may break limits.", "Search", "FILE")
    resume: Any = flag(
        None, str, "Begin from this certificate's solution and bound.", "Search", "CERTIFICATE"
    )
    no_bound: bool = flag(False, bool, "Give all the time to the solution.", "Search")

    @property
    def patience_seconds(self) -> float:
        return float(self.time_limit / 4 if self.patience is None else self.patience)

    def __post_init__(self) -> None:
        _require(self.time_limit, Real, 0, "time_limit")
        _require(self.seed, Integral, 0, "seed")
        _require(self.depth, Integral, 1, "depth")
        _require(self.epsilon, Real, 0, "epsilon")
        if not 0 < self.epsilon < math.inf:
            raise InputError(f"epsilon must be positive and finite, not {self.epsilon}")
        optional = (("threads", Integral, 1), ("clusters", Integral, 1), ("memory_limit", Real, 0))
        for name, kind, least in (*optional, ("patience", Real, 0)):
            if getattr(self, name) is not None:
                _require(getattr(self, name), kind, least, name)
        if self.backend not in BACKENDS:
            raise InputError(f"unknown backend {self.backend!r}: use {' or '.join(BACKENDS)}")
        if not (isinstance(self.progress, bool | None) or callable(self.progress)):
            raise InputError("progress must be True, or a function of one argument")


@dataclass(frozen=True)
class OutputOptions:
    """The files to write."""

    output: Any = flag(None, str, "Write the labels, or the tree.", "Output", "FILE")
    certificate: Any = flag(None, str, "Write a certificate for 'verify'.", "Output", "FILE")
    plot: Any = flag(None, str, "Draw the answer: .png, .svg or .pdf.", "Output", "FILE")
    coordinates: Any = flag(None, str, "Vertex positions for --plot.", "Output", "FILE")


@dataclass(frozen=True)
class VerifyOptions:
    """The limits of `verify`. Past one, the certificate is reported as not confirmed."""

    time_limit: float = flag(120.0, float, "Seconds until it gives up.", "Limits", "S")
    threads: int | None = flag(None, int, "Threads to use (default: all cores).", "Limits", "N")
    memory_limit: float | None = flag(None, float, "GB for replayed tables.", "Limits", "GB")


def _require(value: Any, kind: type, least: int, name: str) -> None:
    number: Any = value
    if not isinstance(value, kind) or not number >= least:
        noun = "a whole number" if kind is Integral else "a number"
        raise InputError(f"{name} must be {noun} of at least {least}, not {value!r}")
