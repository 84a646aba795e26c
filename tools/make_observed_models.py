"""Learn the built-in observed models again, and print the scenarios that go with them.

python -m tools.make_observed_models VALIDATION_DATA
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

import svsim
from svsim.io.builtin import DATA
from svsim.io.observed import write_observed_model
from svsim.studies.learn.report import conclusion
from svsim.studies.learn.stored import LearningAttributes


class Source(NamedTuple):
    logs: str
    orbits: str
    stations: str | None
    settings: dict[str, Any]
    other_days: str
    """What is known of its error beyond its own log. `benchmarks.recordings` measures it."""


ASIA = ("asia-2025-02-15/046?_sbas.txt.gz", "asia-2025-02-15/gps-2025-02-15.yuma.gz")
SOURCES = {
    "egnos": Source(
        "egnos-2019-01-14/h*.ems*",
        "egnos-2019-01-14/brdc0140.19n.gz",
        stations="egnos-2019",
        settings={},
        other_days="On the grids of two days of 2015, the maps erred by 3 to 4 points.",
    ),
    "kass": Source(
        *ASIA,
        stations=None,
        settings={"broadcast.geo_prn": 134},
        other_days="That is no better than each point's median. No other day has been tried.",
    ),
    "southpan": Source(
        *ASIA,
        stations=None,
        settings={"broadcast.geo_prn": 122, "broadcast.test_mode": True},
        other_days="On an hour of November 2023, the maps erred by 5 to 6 points.",
    ),
}


def learned(shared: Path, system: str) -> xr.Dataset:
    source, data = SOURCES[system], shared / "data"
    return svsim.learn(
        data / source.logs,
        orbits=data / source.orbits,
        stations=source.stations,
        settings=source.settings,
    )


def main(shared: Path) -> None:
    for system, source in SOURCES.items():
        study = learned(shared, system)
        about = LearningAttributes.of(study)
        model = replace(about.observed, error=f"{about.observed.error} {source.other_days}")
        write_observed_model(model, DATA / "observed" / f"{system}.json")
        print(system, conclusion(study), about.scenario_toml, sep="\n\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
