"""The published optima of ratio cuts and bisections. The slow ones are left to the benchmark."""

from fractions import Fraction

import pytest

import certcut
from benchmarks.harness import known_values

SLOW = ("delaunay_n15", "fe_sphere", "treewidth/")


def optimal_rows():
    return [
        pytest.param(row, id=f"{row['file']} {row['problem']} {row['options']}")
        for row in known_values("quotient", "sparsest", "conductance", "bisection")
        if row["status"] == "optimal"
        and not any(name in row["file"] for name in SLOW)
        and not (row["file"].startswith("meshes") and row["options"] == "--imbalance 0")
    ]


@pytest.mark.parametrize("row", optimal_rows())
def test_the_known_optimum_is_proved(data, row):
    options = {"imbalance": row["options"].split()[1]} if row["options"] else {}
    path = data / row["file"]
    result = certcut.solve(row["problem"], path, unweighted=True, time_limit=300, **options)
    assert (result.value, result.status) == (Fraction(row["value"]), "optimal")
    if result.evidence != "solver":
        assert certcut.verify(path, result.certificate)


def test_the_archives_partition_of_4elt_is_optimal(data):
    files = data / "meshes/4elt.graph", data / "partitions/4elt.2.ptn"
    grade = certcut.check("bisection", *files, imbalance=0.05, time_limit=300)
    assert (grade.value, grade.status) == (137, "optimal")
