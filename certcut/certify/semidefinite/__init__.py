"""Lower bounds from semidefinite matrices, and exact search on them. See docs/semidefinite.md."""
