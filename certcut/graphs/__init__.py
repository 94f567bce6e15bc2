"""Graph routines that know nothing of cut problems."""
