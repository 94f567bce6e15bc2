"""Guesses at what an input leaves unsaid, such as its format, header and columns.

A reader asks for each through `decisions.decide`, which records the outcome in the certificate.
So a guess may be improved in any release: stored certificates do not depend on it.
"""
