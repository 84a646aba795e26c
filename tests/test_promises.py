"""What was public in release 1 keeps working. The fixture was taken from that release, and is never made again."""

import json
from pathlib import Path

from tests.support.interface import interface

RELEASED = json.loads((Path(__file__).parent / "fixtures/release-1-interface.json").read_text(encoding="utf-8"))


def test_names_keys_and_options_remain():
    now = interface()
    assert set(RELEASED["names"]) <= set(now["names"]) and set(RELEASED["keys"]) <= set(now["keys"])
    for command, flags in RELEASED["options"].items():
        assert set(flags) <= set(now["options"][command]), command


def test_every_call_that_was_valid_still_is():
    for name, now in interface()["arguments"].items():
        if released := RELEASED["arguments"].get(name):
            in_order = [own[:2] for own in released if own[1] != "KEYWORD_ONLY"]
            assert [own[:2] for own in now[: len(in_order)]] == in_order, name
            assert {own[0] for own in released} <= {own[0] for own in now}, name
            assert {own[0] for own in now if own[2]} <= {own[0] for own in released if own[2]}, name
