"""The ratio of a cut, for kernels.

Its denominator is the lighter side's weight, which may be capped. With `product`, as in sparsest
cut, that is multiplied by the weight of the other side.
"""

import numpy as np

from certcut.jit.compiled import inline, product_less


@inline
def ratio_less(
    cost: int, lighter: int, rival_cost: int, rival_lighter: int, total: int, product: bool
) -> bool:
    """Exactly whether a cut's ratio is below its rival's. The caller applies any cap."""
    heavier, rival_heavier = (total - lighter, total - rival_lighter) if product else (1, 1)
    return product_less(cost, rival_lighter, rival_heavier, rival_cost, lighter, heavier)


@inline
def estimated_ratio(cost: int, side_weight: int, total: int, cap: int, product: bool) -> float:
    """The ratio as a float, which may only guide a search. Infinite if a side has no weight."""
    lighter = min(side_weight, total - side_weight)
    if lighter == 0:
        return np.inf
    return cost / (min(lighter, cap) * (float(total - lighter) if product else 1.0))
