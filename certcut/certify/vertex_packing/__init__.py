"""Bounds on vertex cuts of any graph, by packing flows."""

from certcut.certify.vertex_packing.driver import congestion, pack

__all__ = ["congestion", "pack"]
