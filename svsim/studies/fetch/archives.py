"""Where each kind of file is published. Each function lists its sources, the best first."""

from datetime import date
from functools import partial
from pathlib import Path

from svsim.geometry.gpstime import gps_seconds
from svsim.io.biases import read_biases
from svsim.io.downloads import almanac_path, day_folder, notice_path
from svsim.io.faults import fault
from svsim.io.ionex import read_tec_maps
from svsim.io.notices import read_notices
from svsim.io.observations import read_observations
from svsim.io.orbits.common import OrbitRequest, Record
from svsim.io.orbits.detect import read_orbit_records
from svsim.io.packing import MIB
from svsim.studies.fetch.store import Source

_NAVCEN = "https://navcen.uscg.gov/sites/default/files/gps"
_CORS = "https://noaa-cors-pds.s3.amazonaws.com/rinex"
_BKG = "https://igs.bkg.bund.de/root_ftp/IGS/BRDC"
_CODE = "https://www.aiub.unibe.ch/download/CODE"
_LONG_NAMES_SINCE = date(2022, 11, 27)

# The CORS site within 3.5 km of each WAAS station, from NOAA's table of August 2025.
# Billings has none.
# fmt: off
WAAS_SITES = (
    "ZLA1", "ZDC1", "ZAB1", "ZAN1", "ZTL4", "ZBW1", "ZAU1", "ZOB1", "CDB8", "ZFW1",
    "ZDV1", "ZHN1", "ZHU1", "ZJX1", "JNU1", "ZKC1", "ZME1", "ZMA1", "ZMP1", "ZNY1",
    "ZOA1", "ZLC1", "ZSE1", "ZSU4", "BET1", "BRW1", "FAI1", "OTZ1", "YQX1", "YYR1",
    "YWG1", "YFB1", "MSD1", "MMD1", "MMX1", "MPR1", "MTP1",
)
# fmt: on


def archived_almanac(day: date) -> list[Source]:
    address = f"{_NAVCEN}/almanac/{day:%Y}/Sem/{day:%j}.al3"
    return [Source(address, almanac_path(day), partial(gps_orbits, day), MIB)]


def current_almanac(day: date) -> list[Source]:
    """To be kept under this day."""
    path = almanac_path(day, is_current=True)
    read = partial(gps_orbits, day)
    return [
        Source(f"{_NAVCEN}/almanac/current_sem.al3", path, read, MIB),
        Source(f"{_NAVCEN}/almanac/current_yuma.alm", path.with_suffix(".alm"), read, MIB),
    ]


def numbered_notice(number: int) -> list[Source]:
    def read(path: Path) -> None:
        if newest_number(path) != number:
            raise fault(path, None, "holds another notice.")

    address = f"{_NAVCEN}/nanu/{number // 1000}/{number}.nnu"
    return [Source(address, notice_path(number), read, MIB, may_warn=True)]


def current_notice() -> list[Source]:
    address = f"{_NAVCEN}/nanu/current_nanu.nnu"
    return [Source(address, notice_path("current"), newest_number, MIB, may_warn=True)]


def navigation(day: date) -> list[Source]:
    addresses = [
        f"{_CORS}/{day:%Y/%j}/brdc{day:%j}0.{day:%y}n.gz",
        f"{_BKG}/{day:%Y/%j}/BRDC00WRD_R_{day:%Y%j}0000_01D_MN.rnx.gz",
    ]
    read = partial(gps_orbits, day)
    return [Source(address, _place(day, address), read) for address in addresses]


def ionex(day: date) -> list[Source]:
    name = f"COD0OPSFIN_{day:%Y%j}0000_01D_01H_GIM.INX.gz"
    if day < _LONG_NAMES_SINCE:
        name = f"CODG{day:%j}0.{day:%y}I.Z"
    address = f"{_CODE}/{day:%Y}/{name}"
    return [Source(address, _place(day, address), lambda path: read_tec_maps([path]))]


def biases(day: date, codes: str) -> list[Source]:
    """The month's, for `codes` P1P2 or P1C1."""
    address = f"{_CODE}/{day:%Y}/{codes}{day:%y%m}.DCB.Z"
    path = _place(day.replace(day=1), address)
    return [Source(address, path, lambda path: read_biases([path]), MIB)]


def observations(day: date, site: str) -> list[Source]:
    name = site.lower()
    stem = f"{_CORS}/{day:%Y/%j}/{name}/{name}{day:%j}0.{day:%y}"
    addresses = [f"{stem}d.gz", f"{stem}o.gz"]
    return [Source(address, _place(day, address), read_observations) for address in addresses]


def gps_orbits(day: date, path: Path) -> list[Record]:
    return read_orbit_records(path, OrbitRequest(gps_seconds(str(day)), "G"))


def newest_number(path: Path) -> int:
    numbers = [notice.number for notice in read_notices(path)]
    if not numbers:
        raise fault(path, None, "holds no notice.")
    return max(numbers)


def _place(day: date, address: str) -> Path:
    _, _, name = address.rpartition("/")
    return day_folder(day) / name
