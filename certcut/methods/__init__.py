"""The table of methods, from which `auto`, `compare` and the help derive."""

from certcut.methods.method import Method
from certcut.methods.table import METHODS
from certcut.models.errors import InputError, NotApplicable


def methods_for(objective: str) -> list[Method]:
    return [method for method in METHODS if objective in method.objectives]


def method_named(name: str, objective: str) -> Method:
    for method in methods_for(objective):
        if method.name == name:
            return method
    choices = ", ".join(["auto", *(method.name for method in methods_for(objective))])
    if any(method.name == name for method in METHODS):
        raise NotApplicable(f"method {name} does not solve this problem: use one of {choices}")
    raise InputError(f"unknown method {name!r}: use one of {choices}")
