"""Users' own algorithms. They come only from a Python caller, never from a file."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from svsim.errors import InputError
from svsim.inputs.ledger import Ledger
from svsim.iono.plug_in import PlugIn
from svsim.remarks import note
from svsim.scenario.schema import Scenario, attached

Algorithm = Callable[..., Any] | str
"""A function, or the name of a built-in one."""


def plug_in_settings(estimator: Algorithm | None, udre: Algorithm | None = None) -> dict[str, Any]:
    return {
        key: own
        for key, own in (("iono.estimator", estimator), ("udre.model", udre))
        if own is not None
    }


def with_a_truth(scenario: Scenario, ledger: Ledger) -> Scenario:
    """Without a truth every delay is zero, and an estimator that looks at its residuals would claim no error."""
    if scenario.iono.estimator != "plug-in" or scenario.truth.model != "none":
        return scenario
    note("A plug-in estimator needs measurements, so it was given a quiet synthetic ionosphere.")
    return scenario.with_settings({"truth.model": "synthetic"})


def load_plug_in(scenario: Scenario, table: str, ledger: Ledger) -> PlugIn:
    """Of the section `iono` or `udre`."""
    name, function = getattr(scenario, table).plug_in, attached(scenario).functions.get(table)
    if function is None:
        keyword = "estimator" if table == "iono" else "udre"
        raise InputError(
            f"[{table}] asks for the plug-in {name or 'of a user'}, and svsim never takes code from a file. "
            f"Pass it in Python, as in svsim.run(scenario, {keyword}=function)."
        )
    with suppress(OSError, TypeError):  # Code that was typed at a prompt has no source.
        source = inspect.getsource(function if inspect.isroutine(function) else type(function))
        ledger.record(
            f"plug-in/{table}", hashlib.sha256(source.encode()).hexdigest(), f"The code of {name}"
        )
    return PlugIn(function, name)
