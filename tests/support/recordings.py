"""The recordings in the validation data, each as a built-in scenario with its log and orbits."""

import svsim
from svsim.results.agreement import compare_with
from svsim.results.evidence import gather
from svsim.simulation.workers import Workers

ROUND_EUROPE = {"users.bounds": [-30, 45, 25, 72], "users.step_deg": 2}
EUROPE = {"users.region": "europe", "users.step_deg": 2}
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
# For the observed models alone.
PACIFIC_RECORDINGS = {
    "southpan-2023-11-04": (
        "asia-2023-11-04/308c_sbas.txt.gz",
        "asia-2023-11-04/gps-*.gz",
        {"broadcast.geo_prn": 122, "broadcast.test_mode": True},
    ),
}


def recording(shared, name, settings=None, scenario=None):
    log, orbits, other_settings = (RECORDINGS | PACIFIC_RECORDINGS)[name]
    system, _, _ = name.partition("-")
    folder = shared / "data"
    files = {"broadcast.files": folder / log, "space.orbits": folder / orbits}
    return svsim.load_scenario(scenario or system, files | other_settings | (settings or {}))


def users_measures(shared, name, scenario, settings):
    """By id, of that built-in scenario against the recording."""
    evidence = gather(recording(shared, name, settings, scenario))
    return compare_with(evidence, Workers()).users
