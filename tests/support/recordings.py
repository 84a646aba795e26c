"""The recordings in the validation data, each as a built-in scenario with its log and orbits."""

import svsim

# The log, its orbits, and other settings.
RECORDINGS = {
    "waas-2019-03-18": ("waas-2019-03-18/prn131.ems", "waas-2019-03-18/gps-*.gz", {}),
    "waas-2025-08-28": (
        "waas-2025-08-28/*.ems",
        "waas-2025-08-28/gps-*.gz",
        {"broadcast.geo_prn": 131},
    ),
    # This stream corrects G04, which the almanac calls unhealthy.
    "waas-simulated": (
        "messages/waas-*.ems.gz",
        "maast/almyuma_01jan2020.txt",
        {"space.use_unhealthy": True},
    ),
    "egnos-2019-01-14": ("egnos-2019-01-14/h*.ems*", "egnos-2019-01-14/brdc0140.19n.gz", {}),
    # There are no orbits of this day. The almanac is 109 days younger.
    "egnos-2014-09-19": ("messages/prn120_*.ems.gz", "egnos-2015/gps-2015-01-06-*", {}),
    "egnos-2015-01-05": (
        "egnos-2015/prn120-grid-2015-01-05.ems.gz",
        "egnos-2015/gps-2015-01-06-*",
        {},
    ),
    "egnos-2015-01-21": (
        "egnos-2015/prn120-grid-2015-01-21.ems.gz",
        "egnos-2015/gps-2015-01-18-*",
        {},
    ),
}


def recording(shared, name, settings=None):
    log, orbits, other_settings = RECORDINGS[name]
    system, _, _ = name.partition("-")
    folder = shared / "data"
    files = {"broadcast.files": folder / log, "space.orbits": folder / orbits}
    return svsim.load_scenario(system, files | other_settings | (settings or {}))
