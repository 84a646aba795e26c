import numpy as np

import svsim


def test_sweep_members_equal_separate_runs(small):
    over = {"iono.floor_m": np.array([3, 6]), "users.receiver": ["aad-b", "aad-a"]}
    swept = svsim.sweep(small(), over)
    member = {"iono.floor_m": 6, "users.receiver": "aad-a"}
    alone = svsim.run(small(member))
    assert swept.availability.dims == ("iono.floor_m", "users.receiver", "service", "lat", "lon")
    np.testing.assert_array_equal(swept.vpl_percentile.sel(member), alone.vpl_percentile)
    assert (swept.median_vpl.diff("iono.floor_m") > 0).all()


def test_a_sweep_over_the_grid_keeps_what_its_members_share(small):
    swept = svsim.sweep(small(), {"users.step_deg": [5, 10]})
    assert "coverage" in swept
    assert "availability" not in swept
