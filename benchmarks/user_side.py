"""The user kernel's rate in user-epochs a second. A script, so that any revision can run it."""

import time

import svsim
from svsim.inputs.prepare import prepare
from svsim.io.broadcast import stored_broadcast
from svsim.protection.levels import protection_levels_m
from svsim.protection.sky import make_sky

# Both revisions get the same satellites, whatever their built-in says of the GEOs.
SETTINGS = {
    "users.bounds": [-112, -82, 32, 44],
    "users.step_deg": 0.5,
    "space.geos": [{"prn": 131, "lon_deg": -117, "ranging": False}],
}

if __name__ == "__main__":
    scenario = svsim.load_scenario("waas", SETTINGS | {"time.duration_s": 48 * 300})
    system = prepare(scenario).system
    result = svsim.run(scenario)
    sent, position_m = stored_broadcast(result), result["sat_position"].values
    times_s = []
    for _ in range(50):
        start_s = time.perf_counter()
        protection_levels_m(make_sky(sent, position_m, system.receiver), system.users)
        times_s.append(time.perf_counter() - start_s)
    print(len(position_m) * len(system.users) / min(times_s))
