"""How many of a real day's outage minutes a forecast finds, for docs/forecast.md.

python -m benchmarks.forecast_skill
"""

import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import svsim
from benchmarks.timing import validation_data
from svsim.geometry.gpstime import to_seconds
from svsim.inputs.airports import with_regions_as_airports
from svsim.results.evidence import FOLDS
from svsim.scenario.users import Users
from svsim.simulation.workers import Workers
from svsim.studies.learn.forms import Learner
from svsim.studies.learn.setting_up import ANYWHERE, evidence_of

DAY = "2019-01-14"
PROBABILITIES = (0.1, 0.25, 0.5)
_AIRPORTS = 200


def lost(result: xr.Dataset) -> np.ndarray:
    """(time, place): whether there is no LPV200."""
    return ~((result["vpl"] <= 35) & (result["hpl"] <= 40)).values


def main(shared: Path) -> None:
    folder = shared / f"data/egnos-{DAY}"
    orbits = folder / "brdc0140.19n.gz"
    replay = {"broadcast.files": folder / "h*.ems*", "space.orbits": orbits}
    every = with_regions_as_airports("at", ["europe"])
    places = [every[number] for number in np.linspace(0, len(every) - 1, _AIRPORTS).astype(int)]
    minutes = {"time.start": f"{DAY}T00:00Z", "time.duration_s": 86400, "time.step_s": 60}
    bare = svsim.Scenario(users=Users(region=ANYWHERE)).with_settings(replay)
    recorded = svsim.run(bare.with_settings(minutes | {"users.places": places}))

    to_learn = {"iono.estimator": "observed", "udre.model": "constant"}
    evidence, _ = evidence_of(bare.with_settings(to_learn | {"ground.stations": "egnos-2019"}))
    learner = Learner(evidence, Workers())
    fold = evidence.fold(to_seconds(recorded["time"].values))
    probability = np.zeros(lost(recorded).shape)
    for judged, fitted in zip(FOLDS, reversed(FOLDS), strict=True):
        model = {"ground.observed": learner.model("stations", fitted)}
        scenario = svsim.load_scenario("egnos-observed", model)
        found = svsim.forecast(scenario, day=DAY, at=places, orbits=orbits)
        of_service = found["outage_probability"].sel(service="LPV200").values
        probability[fold == judged] = of_service[fold == judged]
    kriged = svsim.forecast("egnos", day=DAY, at=places, orbits=orbits)

    clear = recorded["recording_gap"].values == 0
    # An airport that lies outside the service is easy to predict, and would flatter the scores.
    served = lost(recorded)[clear].mean(axis=0) < 0.5
    counted = np.ix_(clear, served)
    real = lost(recorded)[counted]
    print(f"{served.sum()} airports, {clear.sum()} minutes, {real.sum()} without LPV200")
    forecasts = {f"observed, at {least:.0%}": probability >= least for least in PROBABILITIES}
    for name, predicted in (forecasts | {"kriged, fitted to the day": lost(kriged)}).items():
        hits, false = (predicted[counted] & real).sum(), (predicted[counted] & ~real).sum()
        print(f"{name}: {hits} found, {false} false")
    classes = np.digitize(probability[counted], [0.01, *PROBABILITIES])
    for number in np.unique(classes):
        within = classes == number
        print(
            f"{within.sum()} minutes with a mean probability of "
            f"{probability[counted][within].mean():.2%}: {real[within].mean():.2%} were lost"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(validation_data())
