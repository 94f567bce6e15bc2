"""One cut by another partitioner, at 3% imbalance. As a module, it prints that as JSON."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import harness

THREADS = 2


def peer(name: str, path: Path, parts: object, runs: int = 1) -> dict[str, Any]:
    """Its `value`, whether it is `valid`, and the median `seconds` of the call that partitions."""
    return harness.measured([sys.executable, "-m", "benchmarks.peers", name, path, parts, runs])


def _run(name: str, path: str, parts: str, runs: str) -> dict[str, Any]:
    from certcut.formats import read
    from certcut.models.errors import Rejected
    from certcut.models.options import ProblemOptions
    from certcut.models.problems import pose

    graph = read(path, unweighted=True)
    instance = pose("partition", graph, ProblemOptions(parts=parts)).instance
    partition, outcomes = _prepared(name, instance, int(parts)), []
    for _ in range(int(runs)):
        began = time.perf_counter()
        found = partition()
        outcomes.append((time.perf_counter() - began, np.array(found)))
    seconds = float(np.median([seconds for seconds, _ in outcomes]))
    labels = sorted((labels for _, labels in outcomes), key=instance.cut_cost)[len(outcomes) // 2]
    try:
        valid = instance.evaluate(labels) >= 0
    except Rejected:
        valid = False
    return {"value": instance.cut_cost(labels), "valid": valid, "seconds": seconds}


def _prepared(name: str, instance: Any, parts: int) -> Callable[[], Any]:
    first_out, head, edge = instance.adjacency
    if name == "kahip":
        import kahip

        arrays = [x.tolist() for x in (instance.weight, first_out, instance.cost[edge], head)]
        return lambda: kahip.kaffpa(*arrays, parts, 0.03, True, 0, kahip.STRONG)[1]
    if name == "metis":
        import pymetis

        kind, options = pymetis.zero_copy_dtype(), pymetis.Options(ufactor=30)
        adjacency = pymetis.CSRAdjacency(first_out.astype(kind), head.astype(kind))
        return lambda: pymetis.part_graph(parts, adjacency, options=options).vertex_part
    import mtkahypar

    library = mtkahypar.initialize(THREADS, False)
    preset = "DEFAULT" if name == "mtkahypar-default" else "HIGHEST_QUALITY"
    context = library.context_from_preset(getattr(mtkahypar.PresetType, preset))
    context.set_partitioning_parameters(parts, 0.03, mtkahypar.Objective.CUT)
    context.logging = False
    ends = np.column_stack([instance.tail, instance.head]).tolist()
    graph = library.create_graph(context, instance.node_count, len(ends), ends)
    return lambda: graph.partition(context).get_partition()


if __name__ == "__main__":
    print(json.dumps(_run(*sys.argv[1:])))
