"""The table of MIP solvers."""

from certcut.certify.mip.backend import Backend, Solve
from certcut.models.mip.question import Precision


def _cpsat() -> Solve:
    from certcut.certify.mip.cpsat import solve

    return solve


def _cbc() -> Solve:
    from certcut.certify.mip.cbc import solve

    return solve


BACKENDS = {
    backend.name: backend
    for backend in (
        # Sums stay exact as doubles, and far from the overflow of an int64.
        Backend("cpsat", _cpsat, Precision(2**32, 2**53)),
        # One unit of the objective stays well above CBC's tolerances.
        Backend("cbc", _cbc, Precision(2**18, 2**28)),
    )
}
