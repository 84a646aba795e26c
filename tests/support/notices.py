"""Made notices, in the layouts of the real ones. Times are UTC, as in "2020-01-01 00:20"."""

from datetime import datetime

_BANNER = "*** GENERAL MESSAGE TO ALL GPS USERS ***"


def _when(prefix, moment):
    if moment is None:
        return f"{prefix} JDAY: UFN\n{prefix} TIME ZULU: N/A\n{prefix} CALENDAR DATE: N/A\n"
    moment = datetime.fromisoformat(moment)
    return (
        f"{prefix} JDAY: {moment:%j}\n"
        f"{prefix} TIME ZULU: {moment:%H%M}\n"
        f"{prefix} CALENDAR DATE: {moment:%d %b %Y}\n"
    ).upper()


def nanu(number, kind, start, end=None, refers_to="N/A", prn=7, issued="201200Z DEC 2019"):
    times = _when("START", start) + _when("STOP", end)
    if kind == "DECOM":
        times = _when("UNUSABLE START", start) + _when("DECOMMISSIONING START", "2021-01-01")
    return (
        f"NOTICE ADVISORY TO NAVSTAR USERS (NANU) {number}\n"
        f"SUBJ: SVN99 (PRN{prn:02d})\n"
        f"1.     NANU TYPE: {kind}\n"
        f"       NANU NUMBER: {number}\n"
        f"       NANU DTG: {issued}\n"
        f"       REFERENCE NANU: {refers_to}\n"
        "       SVN: 99\n"
        f"       PRN: {prn:02d}\n"
        f"{times}\n"
        "2.  CONDITION: AS ABOVE.\n\n"
        "3.  POC: NOBODY"
    )


def general(number, prose):
    return (
        f"NOTICE ADVISORY TO NAVSTAR USERS (NANU) {number} NANU TYPE: GENERAL\n"
        f"{_BANNER}\n{prose}\n{_BANNER}\n\n   POC: NOBODY"
    )


def nagu(number, kind, start, end="N/A", refers_to="N/A", vehicle=12):
    return (
        f"NOTICE ADVISORY TO GALILEO USERS (NAGU) {number}\n"
        "DATE GENERATED (UTC): 2019-12-20 12:00\n\n"
        f"NAGU TYPE: {kind}\n"
        f"NAGU NUMBER: {number}\n"
        f"NAGU REFERENCED TO: {refers_to}\n"
        f"START DATE EVENT (UTC): {start}\n"
        f"END DATE EVENT (UTC): {end}\n"
        "SATELLITE AFFECTED: GSAT0000\n"
        f"SPACE VEHICLE ID: {vehicle}\n\n"
        "EVENT DESCRIPTION: AS ABOVE.\n"
    )


ADVISORY = "UNCLASSIFIED\nGPS OPERATIONAL ADVISORY  001.OA1\n2019099 07 UNUSUFN 300/1612-/\n"
NANUS = (
    nanu(2019101, "FCSTDV", "2020-01-01 00:20", "2020-01-01 00:40")
    + general(2019102, "Correction to NANU 2019-101: it is a day later.")
    + nanu(2019103, "DECOM", "2019-12-30 10:00", prn=9)
)
NAGUS = nagu(2019050, "PLN_MANV", "2020-01-01 00:20", "2020-01-02 00:00") + nagu(
    2019051, "USABLE", "2020-01-01 00:40", refers_to=2019050
)
