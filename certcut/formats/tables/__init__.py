"""Delimited text: its cells, numbers, vertex ids, header and columns."""
