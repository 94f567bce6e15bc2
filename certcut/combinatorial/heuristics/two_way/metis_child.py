"""A script, run apart because METIS can crash, prints, and takes no time limit.

Standard input holds arrays in NumPy's format. Standard output gets one byte for each vertex,
for each seed. It imports nothing of certcut, so that it starts quickly.
"""

import os
import sys


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    import numpy as np
    import pymetis

    request = np.load(sys.stdin.buffer)
    arrays = ("first_out", "head", "cost", "weight")
    first_out, head, cost, weight = (request[x].astype(pymetis.zero_copy_dtype()) for x in arrays)
    for seed in request["seeds"].tolist():
        options = pymetis.Options(seed=seed, ufactor=int(request["imbalance"]))
        adjacency = pymetis.CSRAdjacency(first_out, head)
        parts = pymetis.part_graph(2, adjacency, vweights=weight, eweights=cost, options=options)
        answers.write(np.array(parts.vertex_part, np.int8).tobytes())
        answers.flush()


if __name__ == "__main__":
    main()
