"""The user kernel's rate in user-epochs a second. A script, so that any revision can run it."""

import time

import numpy as np

import svsim
from svsim.inputs.prepare import prepare
from svsim.protection.levels import protection_levels_m
from svsim.protection.sky import make_sky

# Both revisions get the same satellites, whatever their built-in says of the GEOs.
SETTINGS = {
    "users.bounds": [-112, -82, 32, 44],
    "users.step_deg": 0.5,
    "space.geos": [{"prn": 131, "lon_deg": -117, "ranging": False}],
}

if __name__ == "__main__":
    plan = prepare(svsim.load_scenario("waas", SETTINGS))
    system = plan.system
    time_s = plan.epochs.time_s(0, 48)
    position_m = system.position_m(time_s)
    no_storm = np.zeros(len(time_s), bool)
    sent = system.ground.simulate(system.fleet, time_s, position_m, no_storm).broadcast
    times_s = []
    for _ in range(50):
        start_s = time.perf_counter()
        protection_levels_m(make_sky(sent, position_m, system.receiver), system.users)
        times_s.append(time.perf_counter() - start_s)
    print(len(time_s) * len(system.users) / min(times_s))
