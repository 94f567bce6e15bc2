"""Who gets the cores next. This is arithmetic only: `scheduler.py` has the threads and the clock.

It is stride scheduling (Waldspurger and Weihl, 1995), with shares that follow recent gains. A gain
is a fall in the logarithm of value / bound.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field

# A worker that gains nothing keeps this much of its weight. The best gainer gets all of it on top.
IDLE_SHARE = 0.25
# Users act on the solution, so a fall in its value counts this many times a rise in the bound.
VALUE_WORTH = 10.0
# A first solution or bound counts as this gain, and no other step counts as more.
LARGEST_GAIN = math.log(2)
LEAST_PROGRESS = -math.log(1 - 0.005)
# A forecast holds the cores until this many times its work is done.
_OVERRUN = 2.0
# A method with a forecast starts once all else has had this share of the time that it needs,
_OTHERS_SHARE = 0.25
# or once the time left is only this many times its forecast.
_ONLY_JUST = 1.5
# An attempt that cannot pause may last this many times as long as all before it.
_ATTEMPT_GROWTH, _FIRST_ATTEMPT = 3.0, 0.5
_SLICE_SHARE, _SHORTEST_SLICE, _LONGEST_SLICE = 0.05, 0.005, 0.25


@dataclass(eq=False)
class Account:
    """What one worker has used and gained. Work is counted in seconds of one core."""

    weight: float
    least: int = 1  # cores that it needs,
    most: int = 1  # and can use
    used: float = 0.0
    debt: float = 0.0  # the work used, each second divided by the share of its time
    reserved: float = 0.0  # it goes first until it has used this much,
    kept: int = 0  # and on this many cores even before a forecast, as a pause would lose its work
    _times: list[float] = field(default_factory=lambda: [0.0])
    _totals: list[float] = field(default_factory=lambda: [0.0])

    @property
    def goes_first(self) -> bool:
        return self.used < self.reserved

    @property
    def rate(self) -> float:
        """The gain for each second of the later half of its work."""
        return self.gain_since(self.used / 2) / max(self.used / 2, _SHORTEST_SLICE)

    def gain_since(self, used: float) -> float:
        return self._totals[-1] - self._totals[max(0, bisect_right(self._times, used) - 1)]

    def credit(self, gain: float) -> None:
        self._totals.append(self._totals[-1] + gain)
        self._times.append(self.used + 1e-9)

    def reserve(self, work: float) -> None:
        """Go first for a method that should take this much work."""
        self.reserved = max(self.reserved, self.used + _OVERRUN * work)

    def begin_attempt(self) -> None:
        """Keep the core so long that attempts which are cut off waste only part of the work."""
        self.kept = self.least
        if not self.goes_first:
            self.reserved = self.used + max(_FIRST_ATTEMPT, _ATTEMPT_GROWTH * self.used)

    def work_to_close(self, gap: float) -> float:
        """An exact search gains about as much with each doubling of its work."""
        gain = self.gain_since(self.used / 4) / 2
        return self.used * (2 ** (gap / gain) - 1) if 0 < gap < 50 * gain else math.inf


def gain_of(share: float) -> float:
    """Of a step between two values, or two bounds, of which one is this share of the other."""
    return min(-math.log(share), LARGEST_GAIN) if share > 0 else LARGEST_GAIN


def slice_seconds(spent: float) -> float:
    """Slices grow with the run, so that an early answer is fresh and a long run seldom switches."""
    return min(max(_SLICE_SHARE * spent, _SHORTEST_SLICE), _LONGEST_SLICE)


def forecast_due(own: float, seconds: float, spent: float, left: float) -> float:
    """The time into the run at which to start a method that shows nothing until it ends.

    It needs `seconds`, and its worker has had `own` of the time spent.
    """
    return min(own + _OTHERS_SHARE * (own + seconds), spent + left - _ONLY_JUST * seconds)


def shares_of(accounts: Sequence[Account]) -> dict[Account, float]:
    rates = {account: account.rate for account in accounts}
    best = max(rates.values(), default=0.0) or 1.0
    return {each: each.weight * (IDLE_SHARE + rate / best) for each, rate in rates.items()}


def allot(shares: dict[Account, float], cores: int, seconds: float) -> dict[Account, int]:
    """The cores of each account for the next slice. One by one, they go to the least debt."""
    granted = dict.fromkeys(shares, 0)
    free = cores

    def debt_after(account: Account) -> tuple[int, float]:
        cost = (granted[account] + min(account.least, cores) / 2) * seconds / shares[account]
        if not account.goes_first or granted[account] >= account.kept > 0:
            return 2, account.debt + cost
        return 0 if account.kept else 1, account.debt + cost

    def wanted(account: Account) -> int:
        return 1 if granted[account] else min(account.least, cores)

    while able := [x for x in shares if granted[x] < x.most and wanted(x) <= free]:
        chosen = min(able, key=debt_after)
        free -= wanted(chosen)
        granted[chosen] += wanted(chosen)
    return granted


def charge(granted: dict[Account, int], shares: dict[Account, float], seconds: float) -> None:
    for account, cores in granted.items():
        account.used += cores * seconds
        account.debt += cores * seconds / shares[account]


@dataclass
class Patience:
    """Runs out once `seconds` have brought the ratio down by less than half a percent."""

    seconds: float
    since: float
    _gain: float = 0.0

    def credit(self, gain: float, now: float) -> None:
        self._gain += gain
        if self._gain >= LEAST_PROGRESS:
            self.renew(now)

    def renew(self, now: float) -> None:
        self.since, self._gain = max(self.since, now), 0.0

    def is_out(self, now: float) -> bool:
        return now >= self.since + self.seconds
