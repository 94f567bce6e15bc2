"""Finding good vertex cuts: local search, flows and whole components."""
