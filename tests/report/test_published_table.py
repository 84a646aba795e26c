"""How far our figures lie from a paper's, by their unit and whatever their titles say."""

import xarray as xr

from svsim.studies.reproduce.report import beside_table

STUDY = xr.Dataset(
    {
        "ours": ("quantity", [44.0, 44.0, 3.0, 30.0]),
        "published_low": ("quantity", [40.0, 20.0, 0.0, 20.0]),
        "published_high": ("quantity", [40.0, 40.0, 0.0, 40.0]),
    },
    {
        "quantity": ["A gain", "A level (% of nothing)", "A count", "Within the range"],
        "unit": ("quantity", ["%", "m", "1", "m"]),
    },
)


def differences(study):
    return [difference for *_, difference in beside_table(study).rows]


def test_percentages_differ_by_points_and_others_by_a_share():
    assert differences(STUDY) == ["+4.0 points", "+10%", "+3", "none"]


def test_without_units_as_in_release_2_the_difference_is_plain():
    assert differences(STUDY.drop_vars("unit")) == ["+4", "+4", "+3", "none"]
