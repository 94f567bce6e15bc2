"""The rule `flows/packings`, for every problem. docs/theory/flows.md has the proofs.

`replay` runs the untrusted router, `audit` checks each flow and adds up its loads, `curves` turns
the loads into a bound for each limit on the parts, and `readings` gives each problem's bound.
"""

from certcut.checker import Rule
from certcut.checker.witness.flows.readings import bound_from_flows
from certcut.models.objectives import Objective

RULES = {"packings": Rule(bound_from_flows, "witness", Objective)}
