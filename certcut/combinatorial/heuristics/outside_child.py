"""A script, run apart because other partitioners can crash, print, and take no time limit.

Standard input holds arrays in NumPy's format. Standard output gets an int32 for each vertex, for
each seed. It imports nothing of certcut, so that it starts quickly.
"""

import os
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np


def by_pymetis(request: Any) -> Iterator[Any]:
    """It knows neither fixed vertices nor a limit for each part."""
    import pymetis

    arrays = ("first_out", "head", "cost", "weight")
    first_out, head, cost, weight = (request[x].astype(pymetis.zero_copy_dtype()) for x in arrays)
    weight, parts = np.maximum(weight, 1), len(request["high"])
    spare = min(max(1, int(1000 * parts * request["high"][0] / weight.sum()) - 1000), 200)
    graph = pymetis.CSRAdjacency(first_out, head)
    for seed in request["seeds"].tolist():
        options = pymetis.Options(seed=seed, ufactor=spare)
        found = pymetis.part_graph(parts, graph, vweights=weight, eweights=cost, options=options)
        yield found.vertex_part


def by_mtkahypar(request: Any) -> Iterator[Any]:
    import mtkahypar

    head, weight, high = request["head"], request["weight"].tolist(), request["high"].tolist()
    tail = np.repeat(np.arange(len(weight)), np.diff(request["first_out"]))
    ends, cost = np.column_stack([tail, head])[tail < head], request["cost"][tail < head]
    library = mtkahypar.initialize(1, False)
    context = library.context_from_preset(mtkahypar.PresetType.QUALITY)
    # Individual limits take the place of the imbalance given here.
    context.set_partitioning_parameters(len(high), 0.03, mtkahypar.Objective.CUT)
    context.set_individual_target_block_weights(high)
    context.logging = False
    graph = library.create_graph(
        context, len(weight), len(ends), ends.tolist(), weight, cost.tolist()
    )
    if request["fixed"].max() >= 0:
        graph.add_fixed_vertices(request["fixed"].tolist(), len(high))
    for seed in request["seeds"].tolist():
        mtkahypar.set_seed(seed)
        yield graph.partition(context).get_partition()


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    request = np.load(sys.stdin.buffer)
    partitions = by_pymetis if request["library"] == "pymetis" else by_mtkahypar
    for labels in partitions(request):
        answers.write(np.array(labels, np.int32).tobytes())
        answers.flush()


if __name__ == "__main__":
    main()
