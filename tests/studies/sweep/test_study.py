import numpy as np

import svsim


def test_sweep_members_equal_separate_runs(small):
    swept = svsim.sweep(
        small(), {"iono.floor_m": np.array([3, 6]), "users.receiver": ["aad-b", "aad-a"]}
    )
    alone = svsim.run(small({"iono.floor_m": 6, "users.receiver": "aad-a"}))
    assert swept.availability.dims == ("iono.floor_m", "users.receiver", "service", "lat", "lon")
    np.testing.assert_array_equal(
        swept.vpl_percentile.sel({"iono.floor_m": 6, "users.receiver": "aad-a"}),
        alone.vpl_percentile,
    )
    assert (swept.median_vpl.diff("iono.floor_m") > 0).all()


def test_a_sweep_over_the_grid_keeps_what_its_members_share(small):
    assert {"coverage", "availability"} & set(
        svsim.sweep(small(), {"users.step_deg": [5, 10]})
    ) == {"coverage"}
