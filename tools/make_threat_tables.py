"""Fit the built-in threat tables again, and print the constants that go with them in scenarios/.

python -m tools.make_threat_tables VALIDATION_DATA
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import svsim
from svsim.io.builtin import DATA
from svsim.io.threat import write_threat_table
from svsim.results.threat_tables import table_in
from tests.support.recordings import recording

STAND_IN = "an empirical stand-in for a table that is not public, and no proof of integrity."


class Fit(NamedTuple):
    recordings: list[str]
    fillers: list[str]
    """Recordings for the bins that the others leave open."""
    origin: str
    """What the table says of itself."""


FITS = {
    "waas": Fit(
        recordings=["waas-2019-03-18"],
        fillers=["waas-simulated"],
        origin="It is fitted to 349 s that WAAS broadcast on 2019-03-18. Bins that those leave "
        "open follow simulated messages that ship with Stanford's MAAST.",
    ),
    "egnos": Fit(
        recordings=["egnos-2019-01-14"],
        fillers=[],
        origin="It is fitted to what EGNOS broadcast on 2019-01-14.",
    ),
}


def main(shared: Path) -> None:
    for system, fit in FITS.items():
        recordings = [recording(shared, name) for name in fit.recordings]
        fillers = [recording(shared, name) for name in fit.fillers]
        study = svsim.calibrate_threat(recordings, fill_from=fillers)
        table = table_in(study)
        about = table.about | {"origin": f"{STAND_IN} {fit.origin}"}
        write_threat_table(replace(table, about=about), DATA / "threats" / f"{system}.csv")
        agreement = study["agreement"].to_pandas().T.round(3)
        print(system, study.attrs["scenario_snippet"], agreement, sep="\n\n", end="\n\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
