"""A problem's MIP as an LP or MPS file."""
