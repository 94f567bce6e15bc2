"""One self-contained model whose optimum is the problem's, in the user's units."""

import math
import textwrap
from collections.abc import Iterator
from fractions import Fraction

from certcut.formats.mip.text import lp_text, mps_text
from certcut.models.errors import InputError, NotApplicable
from certcut.models.instance import Instance
from certcut.models.mip.model import Model, Number, Terms, total, weighted
from certcut.models.mip.parts import add_parts, order_parts
from certcut.models.mip.question import row_count
from certcut.models.mip.ratios import Sizes
from certcut.models.mip.sides import Sides, add_sides
from certcut.models.mip.strengthen import break_symmetry, hub_of, is_symmetric
from certcut.models.mip.triples import add_triples
from certcut.models.objectives import Partition, RatioCut, VertexQuotient

MAX_EXPORTED_ROWS = 5_000_000
# Up to here a ratio is written in whole numbers, with two variables for each size of a side.
_MAX_SIZES = 20_000
_CPSAT_LARGEST = 10**7  # its reader of such files cuts every variable's range off here
_WRITERS = {".lp": lp_text, ".mps": mps_text}


def export_model(
    instance: Instance,
    suffix: str,
    unit: Fraction = Fraction(1),
    complement_cost: int | None = None,
) -> str:
    """Minimise unit * value; or, given the complement's M, maximise unit * (M - value)."""
    if suffix.lower() not in _WRITERS:
        raise InputError(f"a model file must end in .lp or .mps, not {suffix!r}")
    if row_count(instance) > MAX_EXPORTED_ROWS:
        raise NotApplicable(
            f"the model would have about {row_count(instance):,} rows;"
            f" at most {MAX_EXPORTED_ROWS:,} can be exported"
        )
    model = Model()
    value = _add_value(model, instance)
    if complement_cost is not None:
        # Formats disagree on how to write a constant in the objective.
        value = [(model.variable("one", 1, 1), complement_cost), *((i, -f) for i, f in value)]
    model.objective = [(i, factor * unit) for i, factor in value]
    header = [line for text in _header(model, instance) for line in textwrap.wrap(text, 76)]
    try:
        return _WRITERS[suffix.lower()](model, complement_cost is not None, header)
    except OverflowError:
        raise InputError("the numbers are too large for a model file") from None


def _header(model: Model, instance: Instance) -> Iterator[str]:
    """What a user must know before changing the file, or choosing a solver for it."""
    objective = instance.objective
    yield "Written by certcut. Its optimum is the problem's only while the file is unchanged."
    if objective.is_tree:
        yield (
            "Every binary tree is a solution, so rows on the variables pair_i_j_before_k may be"
            " added. Do not change the variable one, which carries the objective's constant."
        )
        return
    if rule := _symmetry_rule(instance):
        yield (
            f"Do not add a row or a term that treats the {rule}. So the best solution that"
            " obeys your row may be missing here."
        )
    if objective.is_ratio:
        yield (
            "Do not add any row that removes cuts: the file caps the ratio at a value that only"
            " the unchanged problem is known to reach, so it may become infeasible. Do not"
            " change the objective: its variables equal the ratio only while it is minimised."
        )
    if not objective.cuts_vertices:
        name = "leaves" if isinstance(objective, Partition) else "cut"
        yield (
            f"Do not reward the variables named {name}, or bound them from below: they may be 1"
            " on an edge that is not cut."
        )
    yield "Where the problem takes --fix or --connected, export again with those instead."
    if any(not each.integer or each.high > _CPSAT_LARGEST for each in model.variables):
        yield (
            "Do not give this file to CP-SAT, which makes every variable a whole number of at"
            " most 10^7 and then reports a false optimum. Use CBC, HiGHS or SCIP."
        )


def _symmetry_rule(instance: Instance) -> str | None:
    if isinstance(instance.objective, Partition):
        if not instance.objective.interchangeable(instance.fixed):
            return None
        return "parts differently: parts with equal limits are numbered in one order only"
    if not is_symmetric(instance):
        return None
    if instance.objective.cuts_vertices:
        return "sides a and b differently: side b is kept no heavier than side a"
    return f"sides a and b differently: vertex {hub_of(instance) + 1} is kept on side a"


def _add_value(model: Model, instance: Instance) -> Terms:
    if instance.objective.is_tree:
        return add_triples(model, instance).price
    if isinstance(instance.objective, Partition):
        parts = add_parts(model, instance)
        order_parts(model, instance, parts)
        return parts.price
    sides = add_sides(model, instance)
    break_symmetry(model, instance, sides)
    if not instance.objective.is_ratio:
        return sides.price
    add = _add_ratio_by_size if 0 < Sizes(instance).widest <= _MAX_SIZES else _add_ratio_as_share
    return add(model, instance, sides)


def _add_ratio_by_size(model: Model, instance: Instance, sides: Sides) -> Terms:
    """Choose a size that both sides reach, and pay the price over that size's denominator."""
    most, sizes = _ratio_ceiling(model, instance, sides), Sizes(instance)
    every_size, dearest = range(1, sizes.widest + 1), model.reach(sides.price)
    chosen, value = model.block("size", sizes.widest), []
    model.require(total(chosen), "=", 1)
    for side in (0, 1):
        model.require(sizes.terms(sides, side) + weighted(chosen, every_size, -1), ">=", 0)
    for size, is_chosen in zip(every_size, chosen, strict=True):
        highest = min(dearest, math.floor(most * sizes.denominator(size)))
        price = model.variable(f"price_{size}", 0, highest)
        model.require([(price, 1), (is_chosen, -highest)], "<=", 0)
        value.append((price, 1 / sizes.denominator(size)))
    model.require(sides.price + total((price for price, _ in value), -1), "<=", 0)
    return value


def _add_ratio_as_share(model: Model, instance: Instance, sides: Sides) -> Terms:
    """price <= most * share * denominator, where share runs from 0 to 1 and is minimised."""
    most, whole = _ratio_ceiling(model, instance, sides), instance.total_weight
    share = model.variable("share", integer=False)

    def require_price_below(terms: Terms, factor: Number) -> None:
        model.require([*sides.price, *((i, -factor * f) for i, f in terms)], "<=", 0)

    def times_weight(factor: int, label: int) -> Terms:
        """At most a variable from 0 to 1, times the weight that has this label."""
        products = model.block(f"share_{'abc'[label]}", instance.node_count, integer=False)
        for product, member in zip(products, sides.member[label], strict=True):
            model.require([(product, 1), (factor, -1)], "<=", 0)
            model.require([(product, 1), (member, -1)], "<=", 0)
        return weighted(products, instance.weight.tolist())

    if instance.objective.is_product:
        part = model.variable("share_times_a", integer=False)
        model.require([*times_weight(share, 0), (part, -whole)], ">=", 0)
        require_price_below(times_weight(part, 1), most * whole)
    else:
        shared: Terms = []
        if isinstance(instance.objective, VertexQuotient):
            shared = [(i, f * instance.alpha) for i, f in times_weight(share, 2)]
        for side in (0, 1):
            require_price_below(times_weight(share, side) + shared, most)
        sizes = Sizes(instance)
        require_price_below([(share, sizes.denominator(sizes.widest))], most)
    return [(share, most)]


def _ratio_ceiling(model: Model, instance: Instance, sides: Sides) -> Fraction:
    """At least the optimum, and close to it where possible: solvers' tolerances scale with it."""
    weights, sizes = instance.weight.tolist(), Sizes(instance)
    if isinstance(instance.objective, RatioCut) and not instance.constrained:
        alone = zip(instance.degree.tolist(), map(instance.denominator, weights), strict=True)
        return min((Fraction(price, size) for price, size in alone if size), default=Fraction(1))
    size = min((weight for weight in weights if weight), default=1)
    if isinstance(instance.objective, VertexQuotient) and instance.alpha:
        # With no vertex fixed, all of them together are a separator.
        size = instance.alpha.numerator * (sum(weights) if instance.fixed is None else size)
    return model.reach(sides.price) / (sizes.denominator(size) or Fraction(1))
