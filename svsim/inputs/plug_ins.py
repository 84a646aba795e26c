"""Users' own algorithms. They come only from a Python caller, never from a file."""

import hashlib
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from svsim.errors import InputError
from svsim.inputs.ledger import Ledger
from svsim.iono.plug_in import PlugIn
from svsim.remarks import note
from svsim.scenario.base import PLUG_IN
from svsim.scenario.fingerprint import fingerprint
from svsim.scenario.schema import Scenario, attached

Algorithm = Callable[..., Any] | str
"""A function, or the name of a built-in one."""

# Each key's entry among a result's checksums, and how Python passes it.
_ENTRIES = {
    "iono.estimator": ("plug-in/iono", "svsim.run(scenario, estimator=function)"),
    "udre.model": ("plug-in/udre", "svsim.run(scenario, udre=function)"),
    "iono.covariance": ("plug-in/covariance", 'with_settings({"iono.covariance": family})'),
}


def plug_in_settings(estimator: Algorithm | None, udre: Algorithm | None = None) -> dict[str, Any]:
    given = {"iono.estimator": estimator, "udre.model": udre}
    return {key: algorithm for key, algorithm in given.items() if algorithm is not None}


def with_a_truth(scenario: Scenario) -> Scenario:
    """Without one all delays are zero, and an estimator that reads residuals claims no error."""
    if scenario.iono.estimator != PLUG_IN or scenario.truth.model != "none":
        return scenario
    note("A plug-in estimator needs measurements, so it was given a quiet synthetic ionosphere.")
    return scenario.with_settings({"truth.model": "synthetic"})


def named_plug_in(scenario: Scenario, key: str) -> PlugIn:
    """As far as the scenario has it: a stored one has only the name."""
    names = {
        "iono.estimator": scenario.iono.plug_in,
        "udre.model": scenario.udre.plug_in,
        "iono.covariance": str(scenario.iono.covariance).removeprefix(f"{PLUG_IN} "),
    }
    given = attached(scenario).objects.get(key)
    return PlugIn(names[key] or "of a user", fingerprint(given)[:16], given)


def load_plug_in(scenario: Scenario, key: str, ledger: Ledger) -> PlugIn:
    """One that can be run, and is on record."""
    plug_in, (entry, usage) = named_plug_in(scenario, key), _ENTRIES[key]
    if plug_in.given is None:
        raise InputError(
            f"{key} asks for the plug-in {plug_in.name}, and svsim never takes code from a file. "
            f"Pass it in Python, as in {usage}."
        )
    if (source := _source_of(plug_in.given)) is not None:
        digest = hashlib.sha256(source.encode()).hexdigest()
        ledger.record(entry, digest, f"The code of {plug_in.name}")
    ledger.record(
        f"{entry}/values",
        plug_in.fingerprint,
        f"A value that {plug_in.name} uses, or the Python that runs it,",
    )
    return plug_in


def _source_of(given: Any) -> str | None:
    """None for code that was typed at a prompt. The fingerprint still covers that."""
    while isinstance(given, partial):
        given = given.func
    try:
        return inspect.getsource(given if inspect.isroutine(given) else type(given))
    except (OSError, TypeError):
        return None
