"""Exact cuts by dynamic programming over an elimination order."""
