"""Learning a system from its own logs."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

from svsim.errors import InputError
from svsim.geometry.gpstime import label
from svsim.inputs.sources import PathLike, Paths, as_names
from svsim.io.attributes import Provenance
from svsim.observed.model import ObservedModel
from svsim.remarks import remarks, warn
from svsim.report.publishing import publish
from svsim.results.evidence import Evidence
from svsim.results.provenance import described
from svsim.results.user_measures import BY_SERVICE, USER_MERITS, VPL_RATIO, UserMeasures
from svsim.scenario.objects import MODEL_FILE
from svsim.scenario.schema import Scenario
from svsim.scenario.users import Users
from svsim.simulation.coordinates import user_coordinates
from svsim.simulation.workers import Progress, Workers
from svsim.studies.learn import judging
from svsim.studies.learn.doubts import doubts_of_log, doubts_of_model, warn_of_part_of_a_day
from svsim.studies.learn.forms import TITLES, Form, Learner
from svsim.studies.learn.report import write_learn_report
from svsim.studies.learn.setting_up import ANYWHERE, evidence_of, time_settings
from svsim.studies.learn.stored import LearningAttributes


@remarks()
def learn(
    logs: Paths,
    output: PathLike | None = None,
    *,
    orbits: Paths,
    stations: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Learn how a system's GIVEIs and UDREIs are distributed, and write a scenario of it.

    Each form of the model is judged on hours that it did not see. The one with the least error in
    its availability maps is then fitted to the whole log.

    Parameters
    ----------
    logs : str, path, or a list of them
        L1 messages of one GEO; globs are allowed. A whole quiet day is best.
    output : str or path, optional
        A folder for `scenario.toml`, its model `observed.json`, `learning.nc` and the report.
        Without it, nothing is written.
    orbits : str, path, or a list of them
        An almanac or navigation file of the log's day.
    stations : str or path, optional
        A table of the reference stations, or a built-in network's name. With it, the model can
        follow the geometry.
    settings : dict, optional
        Scenario keys, such as `broadcast.geo_prn`, `broadcast.test_mode` or `users.region`.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    progress : callable, optional
        Called with the steps done and their total.

    Returns
    -------
    xarray.Dataset
        The users' measures as `agreement`, by `form` and `score`, and the LPV200 availability that
        was recorded and predicted. The attribute `picked_form` names the form in the scenario.
    """
    workers = Workers(threads)
    evidence, system = evidence_of(_asked(logs, orbits, stations, settings or {}))
    learner = Learner(evidence, workers)
    judged: dict[Form, UserMeasures] = {}
    for form in learner.forms if judging.can_judge(evidence) else []:
        judged[form] = judging.judge(learner, form, workers)
        if progress:
            progress(len(judged), len(learner.forms))

    picked = judging.pick(judged) if judged else learner.forms[0]
    warn_of_part_of_a_day(evidence)
    doubts = list(doubts_of_log(evidence))
    if judged:
        doubts += doubts_of_model(judged[picked], judged["median"])
    for doubt in doubts:
        warn(doubt, "validity")
    model = replace(
        learner.model(picked, None),
        origin=_origin(evidence, system, picked),
        error=_error(judged.get(picked)),
        doubts=doubts,
    )

    scenario = _learned_scenario(evidence, model, system, Path(output or ""))
    attributes = LearningAttributes(
        observed=model,
        picked_form=picked,
        evidence=evidence.describe(),
        judged_epochs=judged[picked].epochs if judged else 0,
        scenario_toml=tomli_w.dumps(scenario.model_dump(exclude_unset=True, exclude_none=True)),
    )
    provenance = Provenance(
        title=f"Learned from its log: {system}",
        svsim_kind="learning",
        scenario=scenario.model_dump_json(),
        input_checksums=evidence.recorded.checksums | evidence.predicted.checksums,
    )
    study = _dataset(evidence, judged).assign_attrs(provenance.written() | attributes.written())
    return publish(study, output, "learning.nc", write_learn_report, plots)


def _asked(
    logs: Paths, orbits: Paths, stations: PathLike | None, settings: Mapping[str, Any]
) -> Scenario:
    if not as_names(logs) or not as_names(orbits):
        raise InputError("learn needs a log, and the orbits of its day. Name both.")
    given: dict[str, Any] = {
        "name": "learned",
        "broadcast.files": as_names(logs),
        "space.orbits": as_names(orbits),
        "iono.estimator": "observed",
        "udre.model": "constant",
    }
    if stations is not None:
        given["ground.stations"] = os.fspath(stations)
    asked = Scenario(users=Users(region=ANYWHERE)).with_settings(given).with_settings(settings)
    if asked.users.places or asked.users.mode != "pa":
        raise InputError(
            "users: learn judges precision approach over an area. Choose other users when you run "
            "its scenario."
        )
    return asked


def _origin(evidence: Evidence, system: str, form: Form) -> str:
    hours = len(np.unique(evidence.giveis.time_s // 3600))
    length = f"{evidence.span_s:,.0f} s" if evidence.is_short else f"{hours} hours"
    day = label(evidence.recorded.epochs.start_s)[:10]
    how = "following its stations" if form == "stations" else f"as {TITLES[form]}"
    return f"learned from {length} that {system} broadcast from {day}, {how}."


def _error(judged: UserMeasures | None) -> str:
    if judged is None:
        return "The log was too short to judge it."
    lpv, lpv200 = (100 * judged.scores[merits.map_error] for merits in BY_SERVICE.values())
    return (
        f"On hours of that log that it had not seen, its availability maps erred by {lpv:.1f} "
        f"points for LPV and {lpv200:.1f} for LPV200, and its VPLs were "
        f"{judged.scores[VPL_RATIO]:.2f} times the real ones."
    )


def _learned_scenario(
    evidence: Evidence, model: ObservedModel, system: str, folder: Path
) -> Scenario:
    """With no key that it does not need."""
    predicted = evidence.predicted.scenario
    unused: dict[str, Any] = {"broadcast": True, "output": True}
    if model.grid.by_geometry is None:
        unused["ground"] = {"stations"}
    bare = Scenario.model_validate(predicted.model_dump(exclude_unset=True, exclude=unused))
    day = label(evidence.recorded.epochs.start_s)[:10]
    settings = judging.model_settings(model, bare) | time_settings(evidence)
    settings["ground.observed"] = str(folder / MODEL_FILE)
    settings["description"] = f"{system}, as it broadcast on {day}"
    return bare.with_settings(settings)


def _dataset(evidence: Evidence, judged: Mapping[Form, UserMeasures]) -> xr.Dataset:
    grid = evidence.predicted.user_grid
    assert grid is not None, "Places are refused."
    shape = (len(judged), len(grid.lat_deg), len(grid.lon_deg))
    scores = [[measures.scores[merit] for merit in USER_MERITS] for measures in judged.values()]
    maps = np.reshape(
        [measures.availability for measures in judged.values()], (len(judged), 2, *shape[1:])
    )
    variables = {
        "agreement": described(
            "form score",
            np.reshape(scores, (len(judged), len(USER_MERITS))),
            "1",
            "a share, a ratio, or outages a day, on hours that the form did not see",
        ),
        "recorded_availability": described("form lat lon", maps[:, 0], "1", "of LPV200"),
        "predicted_availability": described(
            "form lat lon", maps[:, 1], "1", "of LPV200, as the mean over the draws"
        ),
    }
    coordinates = user_coordinates(evidence.predicted) | {
        "form": described("form", np.array(list(judged), str), "", "form of the model"),
        "score": described("score", [merit.id for merit in USER_MERITS], "", "users' measure"),
    }
    return xr.Dataset(variables, coordinates)
