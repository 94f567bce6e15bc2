"""Damaged files give a graph or an InputError, and nothing else."""

import os
import random
import re
import warnings

import pytest

from certcut.formats import read
from certcut.formats.coordinates import read_coordinates
from certcut.formats.partitions import read_labels
from certcut.models.errors import InputError
from tests.formats.test_files import BANNER, GRAPHML, SAMPLES, zipped
from tests.formats.test_graph_formats import BOEING, GAL, GEXF, SCOTCH
from tests.formats.test_meshes import OBJ, OFF
from tests.reading import read_text

ROUNDS = 3 * int(os.environ.get("CERTCUT_EXAMPLES", 40))
SEEDS = [
    *SAMPLES.items(),
    ("metis", "% c\n3 1 111 2\n9 4 1 3 7\n9 5 1\n9 6 1 1 7\n"),
    ("edgelist", 'Title\nsource;target;weight\n"a;b";c;1,5\nc;d;2\n#d;e;3\n'),
    ("edgelist", "% bip\n1\t2\n1\t1\n3\t1\n2\t2\n"),
    ("edgelist", "a b {'weight': 2}\nb c {}\n"),
    ("mtx", BANNER + "array real general\n2 2\n0\n1\n1\n0\n"),
    ("dimacs", "p edge 3 2\nn 1 5\ne 1 2\ne 2 3\n"),
    ("pajek", '*Vertices 3 1\n1 "a b"\n2 c\n3 d\n*Matrix\n0 4\n*Arcslist\n1 2 3\n'),
    ("graphml", GRAPHML % '<edge source="a" target="b"><data key="w">1</data></edge>'),
    ("graph6", ">>graph6<<IheA@GUAo\n:Fa@x^\n"),
    ("matrix", ",a,b\na,0,3\nb,3,0\n"),
    ("gexf", GEXF % ("", '<edge source="0" target="1" weight="2"/>')),
    ("json", '{"nodes": [{"id": 1}, {"id": "b"}], "links": [{"source": 1, "target": "b"}]}'),
    ("json", '{"nodes": [{"id": 0, "x": 1}, 1], "adjacency": [[{"id": 1, "weight": 2}], [0]]}'),
    ("json", '[[1, 2, 0.5], ["a", 1, {"weight": 3}]]'),
    ("dot", 'strict graph g { node [a=1]; a -- {b "c"} [weight=2]; d [label=<x>] }'),
    ("adjlist", "a b c\nb\nc d\n"),
    ("adjlist", "a: b, c\nb: c\n"),
    ("adjlist", "a 2\nb {'weight': 2}\nc {}\nb 0\n"),
    ("scotch", SCOTCH),
    ("rudy", "3 2\n1 2 5\n2 3 1\n"),
    ("harwell-boeing", BOEING.replace("-2", " 2")),
    ("gal", GAL),
    ("gwt", "0 3 s KEY\n1 3 0.5\n3 1 0.5\n"),
    ("obj", OBJ + "l 1 2 5\n"),
    ("off", OFF),
    ("metis-mesh", "2 1\n7 1 2 3\n9 2 3 4\n"),
    ("edgelist", "# u v t\n0 1 5\n1 2 6\n2 0 7\n3 2 1\n4 1 2\n"),
    ("matrix", "n,1,2,3,Total\n1,,3,,3\n2,3,,1,4\n3,,1,,1\nTotal,3,4,1,8\n"),
    ("points", "name,x,y\np,0,0\nq,1.5,0\nr,9,9\n"),
]
PIECES = [
    *(bytes([code]) for code in b'\n\n\n  \t,;"#%*-.e01[]<>\r\0\xff\xa0'),
    *b"nan 1e400 1e-400 1/0 1/3 007 -1 99999999999 18446744073709551616 \xc2\xa0 \xd9\xa3".split(
        b" "
    ),
    b"9" * 5000,
]
OPTIONS = [
    *({"unweighted": True}, {"absolute": True}, {"directions": "mean"}, {"header": "yes"}),
    *({"columns": "2,1,3"}, {"weight": "x"}, {"decimal": "comma"}, {"delimiter": ","}),
    *({"graph_number": 2}, {"metis_weight": 2}, {"skip_lines": 2}, {"ids": "numbers"}),
    *(
        {"encoding": "utf-16"},
        {"vertex_costs": "size"},
        {"mesh_graph": "elements"},
        {"vertex_order": "appearance"},
        *[{}] * 12,
    ),
]


def damaged(rng, data):
    parts = re.findall(rb"\w+|\W", data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(parts) + 1)
        new = rng.choice([[], [rng.choice(PIECES)], [rng.choice(PIECES)], parts[at // 2 : at]])
        parts[at : at + rng.choice([0, 1, 1, 1, 3, 99])] = new
    return b"".join(parts)


def survives(action, *arguments, **options):
    """Whether it was read. A refusal must be one short line."""
    with warnings.catch_warnings(action="error"):
        try:
            action(*arguments, **options)
        except InputError as error:
            assert str(error).isprintable() and len(str(error)) < 1500
            return False
    return True


@pytest.mark.parametrize("format, text", SEEDS, ids=[name for name, _ in SEEDS])
def test_a_damaged_graph(format, text, tmp_path):
    rng, outcomes = random.Random(text), set()
    for _ in range(ROUNDS):
        data = damaged(rng, text.encode() if rng.random() < 0.95 else zipped(text))
        (tmp_path / "graph").write_bytes(data)
        options = {"format": rng.choice([format, None]), **rng.choice(OPTIONS)}
        outcomes.add(survives(read, tmp_path / "graph", **options))
    assert outcomes == {True, False}


@pytest.mark.parametrize("reader", [read_labels, read_coordinates])
def test_a_damaged_file_about_vertices(reader, tmp_path):
    rng, outcomes, graph = random.Random(0), set(), read_text("a b\nb c\n")
    for _ in range(ROUNDS):
        text = rng.choice([b"0\n1\n-1\n", b"a\t0\nc\t1\n", b"v,x,y\na,0,1\nb,1,1\nc,2,0\n"])
        (tmp_path / "file").write_bytes(damaged(rng, text))
        outcomes.add(survives(reader, tmp_path / "file", graph))
    assert outcomes == {True, False}
