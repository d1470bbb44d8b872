"""A program written against a release keeps working."""

import json

import numpy as np
import pytest

from tests.release import surface
from tests.support import DATA


@pytest.fixture(params=sorted(DATA.glob("release_*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_names_and_arguments_stay(released):
    now = surface.names()
    assert not set(released["names"]) - set(now)
    for name, before in released["names"].items():
        if before is None:
            continue
        positional = [argument for argument in before if argument[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(positional)] == positional, name
        assert all(argument in now[name] for argument in before), name
        added = [argument for argument in now[name] if argument not in before]
        assert all(default is not None for _, _, default in added), name


def test_flags_stay(released):
    now = surface.flags()
    assert {flag: now.get(flag) for flag in released["flags"]} == released["flags"]


def test_numbers_stay(released):
    now = surface.numbers()
    for name, before in released["numbers"].items():
        np.testing.assert_allclose(now[name], before, rtol=1e-7, atol=1e-9, err_msg=name)
        np.testing.assert_array_equal(np.equal(now[name], 0), np.equal(before, 0), err_msg=name)
