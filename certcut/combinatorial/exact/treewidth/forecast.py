"""What a dynamic program is predicted to take.

Work is counted, then quoted in seconds of one current core, so that decisions can be repeated.
"""

from typing import NamedTuple

from certcut.models.errors import NotApplicable


class Forecast(NamedTuple):
    seconds: float
    bytes: float

    def fits(self, seconds: float, memory_bytes: int) -> bool:
        return self.seconds <= seconds and self.bytes <= memory_bytes

    def refusal(self, what: str, seconds: float, memory_bytes: int) -> NotApplicable:
        return NotApplicable(
            f"{what} would take about {self.seconds:.3g} s and {self.bytes / 1e9:.3g} GB;"
            f" {seconds:.3g} s and {memory_bytes / 1e9:.3g} GB are available"
        )
