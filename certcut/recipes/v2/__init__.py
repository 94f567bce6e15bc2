"""The router of the rule `flows/packings`, as docs/flow-router.md specifies it.

The checker trusts none of it. But a stored recipe must keep giving the same flows, so every
constant and every order of operations here is part of the format. Floats are only added,
multiplied, divided and square-rooted, which IEEE 754 rounds alike on every machine.
"""
