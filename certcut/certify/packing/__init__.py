"""Lower bounds on edge cuts from trees and flows packed into the graph. See docs/packing.md."""

from certcut.certify.packing.stage import pack

__all__ = ["pack"]
