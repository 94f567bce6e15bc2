"""Graphs that are Python objects. Each library has one module here, and is never imported: an
object of its class can exist only once the caller has loaded it."""
