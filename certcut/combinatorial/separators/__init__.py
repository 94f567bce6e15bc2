"""Finding vertex cuts: local search, flows, the elimination tables and the planar walks."""
