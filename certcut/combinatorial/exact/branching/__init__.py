"""Branch and bound for partitions of narrow graphs."""
