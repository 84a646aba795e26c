"""Make the table of quasi-dipole coordinates, with PyIRI (MIT), which fits them to the IGRF.

pip install PyIRI==0.1.7
python tools/make_magnetic_table.py
"""

from datetime import datetime
from pathlib import Path

import numpy as np
from PyIRI.sh_library import Apex_geo_qd

TABLE = Path(__file__).parents[1] / "svsim" / "data" / "magnetic.npz"
YEARS = (2000, 2010, 2020, 2030)
STEP_DEG = 2


def main() -> None:
    lat_deg, lon_deg = np.mgrid[-90 : 90 + STEP_DEG : STEP_DEG, -180:180:STEP_DEG].astype(float)
    angles_deg = [Apex_geo_qd(lat_deg, lon_deg, datetime(year, 1, 1), "GEO_2_QD") for year in YEARS]
    hundredths = np.rint(100 * ((np.array(angles_deg) + 180) % 360 - 180)).astype(np.int16)
    # Differences along a row are small, and take a third of the space.
    steps = np.diff(hundredths, axis=-1, prepend=np.int16(0))
    np.savez_compressed(TABLE, year=YEARS, steps_in_hundredths_deg=steps)


if __name__ == "__main__":
    main()
