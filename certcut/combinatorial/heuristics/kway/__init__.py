"""Partitions into many parts: starts, local search, evolution and exact search."""
