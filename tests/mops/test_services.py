import numpy as np

import svsim

HAL_AND_VAL_M = {
    "LPV": (40, 50),
    "LPV200": (40, 35),
    "APV-I": (40, 50),
    "LNAV/VNAV": (556, 50),
    "LP": (40, np.inf),
    "RNP 0.3": (556, np.inf),
    "RNP 0.1": (185, np.inf),
}


def test_the_standard_services_have_their_alert_limits(small):
    found_m = {}
    for mode in ("pa", "npa"):
        result = svsim.run(small({"time.duration_s": 300, "users.mode": mode}))
        for service in result.service:
            found_m[service.item()] = (service.hal.item(), service.val.item())
    assert found_m == HAL_AND_VAL_M
