"""`svsim threat calibrate`."""

from typing import Annotated

from typer import Argument

import svsim
from svsim.terminal.commands import Simulating
from svsim.terminal.options import MetricChoice, Orbits, Recordings, recording_settings


def calibrate(
    scenarios: Annotated[
        list[str],
        Argument(metavar="SCENARIO...", help="One, or one for each day's log.", show_default=False),
    ],
    common: Simulating,
    recording: Recordings = None,
    orbits: Orbits = None,
    metric: MetricChoice = "relative-centroid",
) -> None:
    """Fit a threat table, the GIVE floor and the UDRE constants to recorded broadcasts.

    For logs of several days, give as many --orbits as --recording, in the same order.
    """
    from svsim.studies.calibrate.report import score_table
    from svsim.studies.calibrate.stored import CalibrationAttributes

    days = [recording_settings(recording, orbits)]
    if recording and orbits and len(recording) == len(orbits):
        pairs = zip(recording, orbits, strict=True)
        days = [recording_settings([log], [orbit_file]) for log, orbit_file in pairs]
    loaded = [common.scenario(name, day) for name in scenarios for day in days]
    study = common.call(
        svsim.calibrate_threat, loaded, name=loaded[0].name, suffix="-calibration", metric=metric
    )
    attributes = CalibrationAttributes.of(study)
    lines = [*attributes.evidence, "", attributes.scenario_snippet]
    common.show(score_table(study), lead="\n".join(lines))
