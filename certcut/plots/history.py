"""The value and the bound, closing in on each other."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from certcut.plots.style import BOUND, CUT, FAINT, number_text
from certcut.results.result import Result


def draw_history(axes: Any, result: Result) -> None:
    seconds = np.array([moment.seconds for moment in result.history])
    # Exact numbers may lie beyond the range of floats.
    last = result.value or result.bound or Fraction(1)
    power = round(math.log10(last.numerator) - math.log10(last.denominator))
    power = power if abs(power) > 5 else 0
    value = np.array([_scaled(moment.value, power) for moment in result.history])
    bound = np.array([_scaled(moment.bound, power) for moment in result.history])
    bound_name = "upper bound" if result.problem == "densest" else "lower bound"
    axes.fill_between(seconds, value, bound, step="post", color=FAINT, alpha=0.15, linewidth=0)
    for name, line, final, colour in (
        ("value", value, result.value, CUT),
        (bound_name, bound, result.bound, BOUND),
    ):
        text = f"{name}: {'none' if final is None else number_text(final)}"
        axes.step(seconds, line, "o-", where="post", color=colour, markevery=[-1], label=text)
    # A poor first value would flatten all that follows it.
    top = np.fmax.reduce([value[-1], bound[-1], 0]) or 1
    highest = np.fmax.reduce([*value, *bound, top])
    axes.set_ylim(-0.02 * top, 1.08 * min(highest, 2 * top))
    axes.set_xlim(0, 1.05 * seconds[-1] or 1)
    axes.set_xlabel("seconds")
    axes.set_ylabel(f"in units of 1e{power}" if power else "")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _scaled(number: Fraction | None, power: int) -> float:
    return (
        math.nan
        if number is None
        else float(min(number / Fraction(10) ** power, Fraction(10**100)))
    )
