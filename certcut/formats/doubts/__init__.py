"""Signs that an input means something other than what it was read as.

A doubt refuses the input or returns notes. It never changes the graph.
"""
