"""Graph cuts with a proof of how good they are.

Only the names in `__init__.pyi` are public.
"""

from certcut.runtime import forks as _forks

__version__ = "0.2.0"

_forks.make_safe()


def __getattr__(name: str) -> object:
    # Even the loader is imported late: until this file has run, Ctrl-C ends in a traceback.
    import lazy_loader

    load, _, public = lazy_loader.attach_stub(__name__, __file__)
    globals()[name] = value = public if name == "__all__" else load(name)
    return value


def __dir__() -> object:
    return __getattr__("__all__")
