"""A search may have few epochs. Then its picks are checked on many, and reports lead with that."""

import math

import xarray as xr

from svsim.io.attributes import RunAttributes
from svsim.remarks import note
from svsim.simulation.plan import Epochs
from svsim.studies.site.attributes import Check, Coverages, SiteAttributes

_CHECKED = "_checked"
# A day at the default step, and enough to resolve 99.99%.
_FEWEST_EPOCHS = 288
_MOST_EPOCHS_NEEDED = 10_000
_STEPS_S = (300, 120, 60, 30, 15, 10, 5, 2, 1)


def finer_times(epochs: Epochs, level: float) -> dict[str, float]:
    """The settings that give the same span epochs enough for a level. Empty if it has them.

    >>> finer_times(Epochs(0, 7200, 12), 0.999)
    {'time.step_s': 60, 'time.duration_s': 86400}
    """
    to_resolve = math.ceil(1 / (1 - level) - 1e-6) if level < 1 else 0
    needed = max(min(to_resolve, _MOST_EPOCHS_NEEDED), _FEWEST_EPOCHS)
    span_s = epochs.total * epochs.step_s
    fine_enough_s = [step_s for step_s in _STEPS_S if span_s / step_s >= needed]
    step_s = max(fine_enough_s, default=_STEPS_S[-1])
    if epochs.total >= needed or step_s >= epochs.step_s:
        return {}
    return {"time.step_s": step_s, "time.duration_s": span_s}


def with_check(study: xr.Dataset, checked: xr.Dataset, coverages: Coverages) -> xr.Dataset:
    for name, variable in checked.drop_vars("region_area", errors="ignore").data_vars.items():
        meaning = f"{variable.attrs['long_name']}, on the epochs of the check"
        study[f"{name}{_CHECKED}"] = variable.assign_attrs(long_name=meaning)
    run = RunAttributes.of(checked)
    check = Check(step_s=run.step_s, epochs=run.epochs, coverages=coverages)
    about = SiteAttributes.of(study).model_copy(update={"check": check})
    note(
        f"The search had {RunAttributes.of(study).epochs:,} epochs, on which the picks cover "
        f"{float(study['pick_coverage'][-1]):.1%}. On {run.epochs:,} they cover "
        f"{float(checked['pick_coverage'][-1]):.1%}. In site.nc only the variables whose names end "
        f"in {_CHECKED} rest on those; the others, and candidates.csv, are the search's.",
        "validity",
    )
    return study.assign_attrs(about.written())


def as_checked(study: xr.Dataset) -> xr.Dataset:
    """With the check's figures and epochs in place of the search's, if there was a check."""
    about = SiteAttributes.of(study)
    check = about.check
    if check is None:
        return study
    view = study.drop_vars("gain")
    for name, variable in study.data_vars.items():
        if str(name).endswith(_CHECKED):
            view[str(name).removesuffix(_CHECKED)] = variable
    about = about.model_copy(update={"coverages": check.coverages})
    run = RunAttributes.of(study).model_copy(
        update={"step_s": check.step_s, "epochs": check.epochs}
    )
    return view.assign_attrs(about.written() | run.written())
