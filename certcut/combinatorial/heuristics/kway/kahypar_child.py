"""A script, run apart because Mt-KaHyPar takes no time limit and cannot be interrupted.

Standard input holds arrays in NumPy's format. Standard output gets an int32 for each vertex.
It imports nothing of certcut, so that it starts quickly.
"""

import os
import sys


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    import mtkahypar
    import numpy as np

    request = np.load(sys.stdin.buffer)
    ends, cost, weight, high = (request[x].tolist() for x in ("ends", "cost", "weight", "high"))
    library = mtkahypar.initialize(1, False)
    context = library.context_from_preset(mtkahypar.PresetType.QUALITY)
    # Individual limits take the place of the imbalance given here.
    context.set_partitioning_parameters(len(high), 0.03, mtkahypar.Objective.CUT)
    context.set_individual_target_block_weights(high)
    context.logging = False
    graph = library.create_graph(context, len(weight), len(ends), ends, weight, cost)
    del ends, cost
    if request["fixed"].max() >= 0:
        graph.add_fixed_vertices(request["fixed"].tolist(), len(high))
    mtkahypar.set_seed(int(request["seed"]))
    answers.write(np.array(graph.partition(context).get_partition(), np.int32).tobytes())
    answers.flush()


if __name__ == "__main__":
    main()
