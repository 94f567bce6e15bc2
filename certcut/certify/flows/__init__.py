"""Lower bounds for every problem from packings of flows. docs/flows.md explains them."""

from certcut.certify.flows.stage import bound_by_flows, congestion

__all__ = ["bound_by_flows", "congestion"]
