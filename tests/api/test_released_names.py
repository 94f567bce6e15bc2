"""What a script written against a release may rely on. Names may be added, but none removed.

`released_0.1.0.json` was listed by that release itself: never edit it. tests/checked runs every
method, and tests/checker verifies the stored certificates.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import networkx as nx
import pytest
import typer

import certcut
from certcut import cli
from certcut.api.request import prepare
from certcut.generators import FAMILIES
from certcut.methods import method_named

RELEASED = json.loads(Path(__file__).with_name("released_0.1.0.json").read_text())
RING = nx.cycle_graph(6)


@pytest.mark.parametrize(("name", "members"), RELEASED["names"].items())
def test_a_public_name_keeps_its_members_or_arguments(name, members):
    public = getattr(certcut, name)
    if inspect.isclass(public):
        fields = dataclasses.fields(public) if dataclasses.is_dataclass(public) else ()
        assert set(members) <= {*dir(public), *(field.name for field in fields)}
        return
    parameters = list(inspect.signature(public).parameters.values())
    assert [parameter.name for parameter in parameters[: len(members)]] == members
    for added in parameters[len(members) :]:
        assert added.default is not added.empty or added.kind == added.VAR_KEYWORD


@pytest.mark.parametrize(("name", "flags"), RELEASED["flags"].items())
def test_a_command_keeps_its_flags(name, flags):
    parameters = typer.main.get_command(cli.app).commands[name].params
    assert set(flags) <= {flag for p in parameters for flag in (*p.opts, *p.secondary_opts)}


@pytest.mark.parametrize(("name", "problems"), RELEASED["methods"].items())
def test_a_method_is_accepted_and_loads_for_its_problems(name, problems):
    for problem in problems:
        assert prepare(problem, RING, {"method": name}).options.method == name
        assert callable(method_named(name, problem).load())


def test_the_families_are_kept():
    assert set(RELEASED["families"]) <= set(FAMILIES)


@pytest.mark.parametrize(("name", "fields"), RELEASED["json"].items())
def test_an_answer_keeps_its_json_fields(name, fields):
    if name == "check":
        answer = certcut.check("bisection", RING, [0, 0, 0, 1, 1, 1])
    elif name == "verify":
        answer = certcut.verify(RING, certcut.bisection(RING).certificate)
    elif name.startswith("compare"):
        answer = certcut.compare("hierarchy", RING, time_limit=0)
    else:
        answer = certcut.solve(name, RING)
    printed = json.loads(json.dumps(answer.to_dict()))
    assert set(fields) <= set(printed["methods"][0] if name == "compare.methods" else printed)
