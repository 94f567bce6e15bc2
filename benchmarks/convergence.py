"""The ratio of a bisection against time, in one plot for each kind of graph."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import networkx as nx
from matplotlib import style
from matplotlib.figure import Figure

import certcut
from benchmarks import harness
from certcut.plots.style import CLUSTERS, SETTINGS
from docs.pictures import store

SECONDS, IMBALANCE = 10, 0.03
FIRST_SECOND, HIGHEST_RATIO = 0.03, 5
# A file in the data folder, or what makes the graph.
KINDS: dict[str, dict[str, str | Callable[[], Any]]] = {
    "Planar meshes": {"4elt": "meshes/4elt.graph", "t60k": "meshes/t60k.graph"},
    "3-D meshes": {"cti": "meshes/cti.graph", "wing_nodal": "meshes/wing_nodal.graph"},
    "Roads": {
        "Chicago": "roads/ChicagoRegional_net.tntp",
        "Luxembourg": "roads/luxembourg.osm.graph",
    },
    "Social networks": {
        "Facebook": "social/facebook_combined.txt",
        "PGP": "dimacs10/PGPgiantcompo.graph",
    },
    "Expanders": {
        "10-regular, 2,000": partial(nx.random_regular_graph, 10, 2_000, seed=0),
        "Barabási-Albert, 2,000": partial(nx.barabasi_albert_graph, 2_000, 10, seed=0),
    },
    "Dense graphs": {
        "G(60, 0.5)": partial(nx.gnp_random_graph, 60, 0.5, seed=0),
        "G(500, 0.5)": partial(nx.gnp_random_graph, 500, 0.5, seed=0),
    },
}


class Picture(NamedTuple):
    method: str
    file: str

    def stored(self) -> dict[str, str]:
        link = f"![The ratio against time, by kind of graph](images/{self.file})"
        return {"method": self.method, "picture": link}


def _solve(source: str | Callable[[], Any]) -> certcut.Result:
    graph = harness.data_folder() / source if isinstance(source, str) else source()
    return certcut.bisection(
        graph,
        imbalance=IMBALANCE,
        time_limit=SECONDS,
        patience=SECONDS,
        unweighted=True,
        largest_component=True,
    )


def draw(runs: dict[str, dict[str, certcut.Result]]) -> bytes:
    with style.context(["default", SETTINGS]):
        figure = Figure((10, 6), 110, layout="constrained")
        panels = figure.subplots(2, -(-len(runs) // 2), sharex=True, sharey=True, squeeze=False)
        for axes, (kind, results) in zip(panels.flat, runs.items(), strict=False):
            for colour, (name, result) in zip(CLUSTERS, results.items(), strict=False):
                moments = [(at.seconds, at.ratio) for at in result.history if at.ratio]
                line = {"where": "post", "color": colour, "markevery": [-1], "label": name}
                axes.step(*zip(*moments, strict=True), "o-", **line)
            axes.set(title=kind, xscale="log", yscale="log")
            axes.set(xlim=(FIRST_SECOND, 1.3 * SECONDS), ylim=(0.96, HIGHEST_RATIO))
            axes.set_yticks([1, 1.2, 1.5, 2, 3, 5], ["1", "1.2", "1.5", "2", "3", "5"])
            axes.set_xticks([0.1, 1, 10], ["0.1", "1", "10"])
            axes.minorticks_off()
            axes.grid(color="#e6e6e6")
            axes.legend(loc="best")
        figure.supxlabel("seconds")
        figure.supylabel("cut / proved bound")
        picture = io.BytesIO()
        figure.savefig(picture, format="png")
    return picture.getvalue()


def _picture() -> Picture:
    runs = {
        kind: {name: _solve(source) for name, source in graphs.items()}
        for kind, graphs in KINDS.items()
    }
    store(draw(runs), "convergence.png")
    return Picture(
        f"The `history` of `certcut.bisection` at {IMBALANCE:.0%} imbalance with"
        f" `time_limit={SECONDS}`, on the largest component, unweighted. A dot marks the end of the"
        " run; at 1, the cut is proved optimal.",
        "convergence.png",
    )


TABLES = {"convergence": _picture}
