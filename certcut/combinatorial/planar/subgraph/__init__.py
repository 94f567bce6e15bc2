"""Finding a few cheap edges whose deletion leaves a planar graph, without coordinates."""

from certcut.combinatorial.planar.subgraph.choice import Choice, choose_deletions

__all__ = ["Choice", "choose_deletions"]
