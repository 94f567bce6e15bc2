"""Everything that touches Numba: kernel decorators, their cache, and the quick start."""
