import numpy as np
import pytest

from svsim.io.builtin import DATA

PORTS = {
    "Lisbon": (-9.3, 38.7),
    "Cape Town": (18.4, -33.9),
    "Mumbai": (72.8, 19.0),
    "Miami": (-80.1, 25.8),
    "Lima": (-77.1, -12.1),
    "Sydney": (151.3, -33.9),
}


@pytest.mark.parametrize("port", PORTS)
def test_every_continent_has_its_coast(port):
    with np.load(DATA / "outlines.npz") as outlines:
        assert np.nanmin(np.linalg.norm(outlines["coasts"] - PORTS[port], axis=1)) < 0.7
