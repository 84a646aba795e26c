"""Fit the built-in threat tables again, and print the constants that go with them in scenarios/.

python tools/make_threat_tables.py VALIDATION_DATA
"""

import sys
from dataclasses import replace
from pathlib import Path

import svsim
from svsim.io.builtin import DATA
from svsim.io.threat import write_threat_table
from svsim.studies.threat_bins import table_in

STAND_IN = "an empirical stand-in for a table that is not public, and no proof of integrity."
ORIGINS = {
    "waas": f"{STAND_IN} It is fitted to 12 hours of WAAS messages for 2020-01-01 that ship with Stanford's MAAST. "
    "Those were not recorded off the air: their bounds are taken to be Stanford's model of WAAS.",
    "egnos": f"{STAND_IN} It is fitted to what EGNOS broadcast on 2019-01-14, with approximate station positions.",
}


def recordings(data: Path) -> dict[str, dict]:
    return {
        "waas": {
            "broadcast.files": data / "messages/waas-2020-01-01-00h-12h.ems.gz",
            "space.orbits": data / "maast/almyuma_01jan2020.txt",
            # The stream corrects G04, which the almanac calls unhealthy, and its one GEO offers no ranging.
            "space.use_unhealthy": True,
            "space.geos": [{"prn": 131, "lon_deg": -117, "ranging": False}],
        },
        "egnos": {
            "broadcast.files": data / "egnos-2019-01-14/h*.ems*",
            "space.orbits": data / "egnos-2019-01-14/brdc0140.19n.gz",
            "time.start": "2019-01-14",
        },
    }


def main(data: Path) -> None:
    for name, settings in recordings(data).items():
        study = svsim.calibrate_threat(svsim.load_scenario(name, settings | {"time.step_s": 60}))
        table = table_in(study)
        write_threat_table(
            replace(table, about=table.about | {"origin": ORIGINS[name]}), DATA / "threats" / f"{name}.csv"
        )
        print(name, study.attrs["scenario_snippet"], study["agreement"].to_pandas().T.round(3), sep="\n\n", end="\n\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "data")
