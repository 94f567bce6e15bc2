"""Vertex cuts of planar graphs, after Amir, Krauthgamer and Rao."""
