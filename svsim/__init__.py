"""svsim: a service-volume simulator for satellite-based augmentation systems.

The names in `__all__` are the public interface; docs/python.md describes them. Submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from svsim.errors import InputError, SvsimWarning

if TYPE_CHECKING:
    from svsim.api.comparisons import compare, failures, sweep
    from svsim.api.integrity import build_threat, calibrate_threat, crossval, measure, variogram
    from svsim.api.runs import open_result, plot, run
    from svsim.iono.inflation import hmi_probability
    from svsim.scenario.loading import load_scenario
    from svsim.scenario.schema import Scenario

__version__ = "1.1.0"
__all__ = [
    "InputError",
    "Scenario",
    "SvsimWarning",
    "build_threat",
    "calibrate_threat",
    "compare",
    "crossval",
    "failures",
    "hmi_probability",
    "load_scenario",
    "measure",
    "open_result",
    "plot",
    "run",
    "sweep",
    "variogram",
]

# Imported on first use, so that `svsim --help` does not wait for numba and xarray.
_HOMES = {
    "api.runs": ("run", "plot", "open_result"),
    "api.comparisons": ("compare", "sweep", "failures"),
    "api.integrity": ("measure", "variogram", "crossval", "build_threat", "calibrate_threat"),
    "iono.inflation": ("hmi_probability",),
    "scenario.loading": ("load_scenario",),
    "scenario.schema": ("Scenario",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"svsim.{module}"), name)
    raise AttributeError(f"module 'svsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
