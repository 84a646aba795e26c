"""Fit the built-in threat tables again, and print the constants that go with them in scenarios/.

python -m tools.make_threat_tables VALIDATION_DATA
"""

import sys
from dataclasses import replace
from pathlib import Path

import svsim
from svsim.io.builtin import DATA
from svsim.io.threat import write_threat_table
from svsim.results.threat_bins import table_in
from tests.support.recordings import recording

STAND_IN = "an empirical stand-in for a table that is not public, and no proof of integrity."
# Each system's recordings, those that fill what they leave open, and what the table says of itself.
FITS = {
    "waas": (
        ["waas-2019-03-18"],
        ["waas-simulated"],
        "It is fitted to 349 s that WAAS broadcast on 2019-03-18. Bins that those leave open follow simulated "
        "messages that ship with Stanford's MAAST.",
    ),
    "egnos": (["egnos-2019-01-14"], [], "It is fitted to what EGNOS broadcast on 2019-01-14."),
}


def main(shared: Path) -> None:
    for name, (fitted, fillers, origin) in FITS.items():
        main, filling = ([recording(shared, own) for own in group] for group in (fitted, fillers))
        study = svsim.calibrate_threat(main, fill_from=filling)
        table = table_in(study)
        about = table.about | {"origin": f"{STAND_IN} {origin}"}
        write_threat_table(replace(table, about=about), DATA / "threats" / f"{name}.csv")
        print(
            name,
            study.attrs["scenario_snippet"],
            study["agreement"].to_pandas().T.round(3),
            sep="\n\n",
            end="\n\n",
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
