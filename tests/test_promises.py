"""What was public in a release keeps working. Its fixtures are never made again."""

import json
from pathlib import Path

import pytest

from tests.support.interface import interface


@pytest.fixture(params=["release-1", "release-2"])
def released(request):
    path = Path(__file__).parent / "fixtures" / f"{request.param}-interface.json"
    return json.loads(path.read_text(encoding="utf-8"))


def test_names_keys_and_options_remain(released):
    now = interface()
    assert set(released["names"]) <= set(now["names"])
    assert set(released["keys"]) <= set(now["keys"])
    for command, flags in released["options"].items():
        assert set(flags) <= set(now["options"][command]), command
    for name, members in released.get("members", {}).items():
        assert set(members) <= set(now["members"][name]), name


def positional(arguments):
    return [(name, kind) for name, kind, _ in arguments if kind != "KEYWORD_ONLY"]


def required(arguments):
    return {name for name, _, is_required in arguments if is_required}


def test_every_call_that_was_valid_still_is(released):
    arguments_now = interface()["arguments"]
    for function, before in released["arguments"].items():
        now = arguments_now[function]
        assert positional(now)[: len(positional(before))] == positional(before), function
        assert {name for name, *_ in before} <= {name for name, *_ in now}, function
        assert required(now) <= required(before), function


def test_defaults_remain(released):
    defaults_now = interface()["defaults"]
    for function, defaults in released.get("defaults", {}).items():
        assert defaults.items() <= defaults_now[function].items(), function
