"""What editors, `help()` and type checkers are told agrees with the option dataclasses."""

import ast
import inspect
import pydoc
from dataclasses import fields
from itertools import pairwise
from typing import get_args

import networkx as nx
import pytest

import certcut
from certcut.formats.options import ReadOptions
from certcut.generators.options import GenerateOptions
from certcut.models import keywords
from certcut.models.options import OutputOptions, ProblemOptions, SearchOptions, VerifyOptions
from certcut.models.problems import PROBLEMS

RUN = (ReadOptions, ProblemOptions, SearchOptions, OutputOptions)
FUNCTIONS = {
    "sparsest": certcut.sparsest_cut,
    "quotient": certcut.quotient_cut,
    "conductance": certcut.conductance_cut,
    "bisection": certcut.bisection,
    "partition": certcut.partition,
    "separator": certcut.vertex_separator,
    "vertex-quotient": certcut.vertex_quotient_cut,
    "hierarchy": certcut.hierarchy,
    "densest": certcut.densest_cut,
}


def defaults(*kinds):
    return {field.name: field.default for kind in kinds for field in fields(kind)}


def typed(function):
    *_, rest = (kind for name, kind in function.__annotations__.items() if name != "return")
    return set(get_args(rest)[0].__annotations__)


def shown(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind == p.KEYWORD_ONLY}


@pytest.mark.parametrize(
    ("function", "kinds", "refused"),
    [
        (certcut.solve, RUN, ()),
        (certcut.check, RUN, ("method",)),
        (certcut.compare, RUN, ("method",)),
        (certcut.export, (ReadOptions, ProblemOptions), ()),
        (certcut.verify, (ReadOptions, ProblemOptions, VerifyOptions), ()),
        (certcut.read, (ReadOptions,), ()),
        (certcut.generate, (GenerateOptions,), ()),
    ],
)
def test_a_function_shows_all_its_options(function, kinds, refused):
    expected = {name: value for name, value in defaults(*kinds).items() if name not in refused}
    assert shown(function) == expected and typed(function) == set(expected)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_shows_its_own_parameters_and_no_other_problems(name):
    problem, function = PROBLEMS[name], FUNCTIONS[name]
    own = {*dict(problem.defaults), *problem.optional, "largest_component"}
    own |= {"fix", "connected"} if problem.takes_constraints else set()
    assert set(inspect.signature(function).parameters) & set(defaults(ProblemOptions)) == own
    assert typed(function) == set(shown(function)) >= set(defaults(ReadOptions, OutputOptions))
    # Every default that is shown can also be passed.
    parts = {"parts": 2} if name == "partition" else {}
    assert function(nx.cycle_graph(4), **parts, **shown(function)).status == "optimal"


def test_the_defaults_that_editors_show_are_the_real_ones():
    owners = {"VerifyKeywords": (VerifyOptions,), "GenerateKeywords": (GenerateOptions,)}
    for kind in ast.parse(inspect.getsource(keywords)).body:
        if not isinstance(kind, ast.ClassDef):
            continue
        real = defaults(*owners.get(kind.name, RUN))
        for key, after in pairwise([*kind.body, None]):
            if isinstance(key, ast.AnnAssign):
                default = real[key.target.id]
                text = after.value.value if isinstance(after, ast.Expr) else ""
                if default is None or default is False:
                    assert not text.startswith("Default"), key.target.id
                else:
                    assert text == f"Default: {default!r}.", key.target.id


def test_help_gives_types_defaults_and_meanings():
    text = pydoc.render_doc(certcut.bisection, renderer=pydoc.plaintext)
    assert "(graph: Any, *, imbalance: Number | None = None, " in text
    assert "time_limit: float = 30.0\n            Seconds until" in text


def test_an_option_that_is_not_shown_is_treated_as_before():
    assert certcut.bisection(nx.path_graph(4), balance=None, clusters=3).value == 1
    with pytest.raises(certcut.InputError, match="did you mean 'time_limit'"):
        certcut.bisection(nx.path_graph(4), timelimit=1)
