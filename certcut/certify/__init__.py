"""Lower bounds for any graph."""
