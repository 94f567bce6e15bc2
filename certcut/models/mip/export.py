"""One self-contained model whose optimum is the problem's, in the user's units."""

from fractions import Fraction

from certcut.models.errors import InputError, NotApplicable
from certcut.models.instance import Instance
from certcut.models.mip.model import Model, Number, Terms, weighted
from certcut.models.mip.parts import add_parts, order_parts
from certcut.models.mip.question import row_count
from certcut.models.mip.ratios import Sizes
from certcut.models.mip.sides import Sides, add_sides
from certcut.models.mip.strengthen import break_symmetry
from certcut.models.mip.text import lp_text, mps_text
from certcut.models.mip.triples import add_triples
from certcut.models.objectives import Partition, RatioCut, VertexQuotient

MAX_EXPORTED_ROWS = 5_000_000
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
    try:
        return _WRITERS[suffix.lower()](model, complement_cost is not None)
    except OverflowError:
        raise InputError("the numbers are too large for a model file") from None


def _add_value(model: Model, instance: Instance) -> Terms:
    if instance.objective.is_tree:
        return add_triples(model, instance).price
    if isinstance(instance.objective, Partition):
        parts = add_parts(model, instance)
        order_parts(model, instance, parts)
        return parts.price
    sides = add_sides(model, instance)
    break_symmetry(model, instance, sides)
    return _add_ratio(model, instance, sides) if instance.objective.is_ratio else sides.price


def _add_ratio(model: Model, instance: Instance, sides: Sides) -> Terms:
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
