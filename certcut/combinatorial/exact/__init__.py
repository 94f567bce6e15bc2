"""Exact methods for tiny, narrow and special graphs."""
