import numpy as np
import pandas as pd
import pytest

import svsim
from svsim.geometry.gpstime import gps_seconds
from svsim.geometry.orbits import Fleet
from svsim.io.messages.logs import read_message_logs
from svsim.io.orbits.common import OrbitRequest
from svsim.mops.broadcast import ADDED_SIGMA_M, ADDED_VARIANCE_M2, DELTA_UDRE_MARGIN
from svsim.remarks import remarks
from svsim.replay.listener import Listening
from svsim.replay.receiver import Replay
from tests.support import files, stream
from tests.support.files import read_orbits

START_S = gps_seconds(stream.START)
STEADY = stream.steady(1500)
A_M_S2 = 0.9e-3
REPLAY_SCENARIO = """\
space.orbits = "gps-2020"
broadcast.files = "log.ems"
users = { bounds = [-105, -100, 35, 40], step_deg = 5 }
"""


def write_log(folder, frames):
    return files.write(folder, "log.ems", stream.ems(frames))


@pytest.fixture
def hear(tmp_path):
    def broadcast(frames, second, orbits=None, **options):
        log = read_message_logs([write_log(tmp_path, frames)])
        fleet = Fleet([orbits or files.gps()])
        held, _ = Replay(log, Listening(**options)).broadcast(np.array([START_S + second]), fleet)
        return held

    return broadcast


def stopped(after, *kinds):
    """The steady stream, with some types of message missing from a second on."""
    return {
        second: digits
        for second, digits in STEADY.items()
        if second <= after or stream.type_of(digits) not in kinds
    }


def last_sent(frames, wanted, before=np.inf):
    seconds = [second for second, digits in frames.items() if digits == wanted]
    return max(second for second in seconds if second < before)


def added_m(broadcast):
    """For G01."""
    return broadcast.degradation[0, 0, ADDED_SIGMA_M]


def is_usable(broadcast):
    """For G01."""
    return bool(np.isfinite(added_m(broadcast)))


def code_0_m(frames, second):
    """G01's ε_ltc, for a correction without rates."""
    age_s = second - last_sent(frames, stream.long_term(1), before=second) + 1
    return 0.3 * (age_s // 60)


def test_a_steady_service(hear):
    heard = hear(STEADY, 304)
    assert (heard.udrei == 5).all()
    assert (heard.givei == 9).all()
    assert (heard.igp_delay_m == 2).all()
    assert len(heard.igp_lat_deg) == 402
    # The correction stamped 300 s applies from 299 s, and the latency is 2 s.
    assert added_m(heard) == pytest.approx(A_M_S2 * 7**2 / 2 + code_0_m(STEADY, 304))


def test_a_message_counts_once_it_has_arrived(hear):
    frames = STEADY | {300: stream.fast(0, 50 % 3, udrei=7)}
    assert [hear(frames, second).udrei[0, 0] for second in (300, 301)] == [5, 7]


@pytest.mark.parametrize(("precision", "timeout_s"), [(True, 12), (False, 18)])
def test_udreis_time_out(hear, precision, timeout_s):
    def udreis(second):
        """Of a satellite in type 2, and of one in type 3."""
        heard = hear(stopped(300, 2), second, precision_approach=precision)
        return heard.udrei[0, [0, 20]].tolist()

    assert udreis(300 + timeout_s) == [5, 5]
    assert udreis(300 + timeout_s + 1) == [14, 5]


@pytest.mark.parametrize(
    ("kind", "frame", "timeout_s"),
    [
        (1, stream.mask(), 600),
        (7, stream.factors(), 240),
        (10, stream.parameters(), 240),
        (25, stream.long_term(1), 240),
    ],
)
def test_each_message_that_a_satellite_needs_times_out(hear, kind, frame, timeout_s):
    frames = stopped(300, kind)
    last_usable_s = last_sent(frames, frame) + timeout_s
    assert is_usable(hear(frames, last_usable_s))
    assert not is_usable(hear(frames, last_usable_s + 1))


@pytest.mark.parametrize(
    ("kind", "frame", "timeout_s", "then_m2"),
    [(26, stream.delays(1, 0), 600, np.nan), (18, stream.igp_mask(1), 1200, -np.inf)],
    ids=["delays", "masks"],
)
def test_grid_delays_and_masks_time_out(hear, kind, frame, timeout_s, then_m2):
    frames = stopped(100, kind)
    last_usable_s = last_sent(frames, frame) + timeout_s
    assert np.isfinite(hear(frames, last_usable_s).give_variance_m2[0, 0])
    np.testing.assert_equal(hear(frames, last_usable_s + 1).give_variance_m2[0, 0], then_m2)


@pytest.mark.parametrize("rss", [0, 1])
def test_ionospheric_degradation(hear, rss):
    frames = stopped(100, 26)
    for second, digits in frames.items():
        if stream.type_of(digits) == 10:
            frames[second] = stream.parameters(rss)
    heard = hear(frames, last_sent(frames, stream.delays(1, 0)) + 250)
    term_m = 0.5 * 2 + 0.001 * 251
    expected_m2 = 0.8315 + term_m**2 if rss else (np.sqrt(0.8315) + term_m) ** 2
    assert heard.give_variance_m2[0, 0] == pytest.approx(expected_m2)
    assert (added_m(heard) > 0) == (not rss)
    assert (heard.degradation[0, 0, ADDED_VARIANCE_M2] > 0) == bool(rss)


def test_a_missed_fast_correction_degrades_the_range_rate(hear):
    frames = stream.with_gap(STEADY, first=294, count=1)
    range_rate_m = added_m(hear(frames, 304)) - added_m(hear(STEADY, 304))
    assert range_rate_m == pytest.approx((A_M_S2 * 30 / 4 + 0.1 / 12) * 5)


def test_after_a_refusal_two_new_corrections_are_needed(hear):
    frames = STEADY | {294: stream.fast(0, 49 % 3, udrei=15)}
    assert not is_usable(hear(frames, 301))
    assert is_usable(hear(frames, 307))


@pytest.mark.parametrize(("iodf", "udrei"), [(0, 5), (1, 5), (2, 8), (3, 8)])
def test_type_6_applies_only_with_the_right_issue_or_as_an_alarm(hear, iodf, udrei):
    frames = STEADY | {303: stream.integrity(iodf, udrei=8)}
    assert hear(frames, 304).udrei[0, 0] == udrei


@pytest.mark.parametrize(("conservative", "age_s"), [(True, 5), (False, 2)])
def test_type_6_restarts_the_degradation_only_by_the_standard(hear, conservative, age_s):
    heard = hear(STEADY | {303: stream.integrity(2, 5)}, 304, conservative=conservative)
    assert added_m(heard) == pytest.approx(A_M_S2 * (age_s + 2) ** 2 / 2 + code_0_m(STEADY, 304))


@pytest.mark.parametrize(
    ("epoch_s", "standard_m"), [(288, 0), (320, 0.08 + 0.005 * 16), (160, 0.08 + 0.005 * 44)]
)
def test_long_term_corrections_with_rates(hear, epoch_s, standard_m):
    frames = STEADY | {303: stream.long_term_with_rates(1, epoch_s)}
    fast_m = A_M_S2 * 7**2 / 2
    standard = hear(frames, 304, conservative=False)
    conservative = hear(frames, 304, conservative=True)
    assert added_m(standard) - fast_m == pytest.approx(standard_m)
    assert added_m(conservative) - fast_m == pytest.approx(max(standard_m, 0.08))


def test_type_24_carries_both_kinds_of_correction(hear):
    corrections = [(12, 1)] * 6
    udreis = [(4, 9)] * 6
    iodp_block_and_iodf = [(2, 1), (2, 1), (2, 0)]
    fast_half = [*corrections, *udreis, *iodp_block_and_iodf, (4, 0)]
    mixed = stream.frame(24, fast_half + stream.half_without_rates(14))
    heard = hear(stopped(0, 25) | {303: mixed}, 304)
    assert np.flatnonzero(heard.udrei[0] == 9).tolist() == list(range(13, 19))
    has_corrections = np.isfinite(heard.degradation[0, :, ADDED_SIGMA_M])
    assert np.flatnonzero(has_corrections).tolist() == [13, 14]


def test_data_with_another_issue_are_not_used(hear):
    frames = STEADY | {
        300: stream.fast(0, 2, udrei=7, iodp=2),
        303: stream.delays(1, 0, givei=12, iodi=3),
    }
    heard = hear(frames, 304)
    assert heard.udrei[0, 0] == 5
    assert heard.givei[0, 0] == 9


@pytest.mark.parametrize(
    ("iode", "hours", "usable"), [(7, (0, 2), True), (8, (0, 2), False), (8, (0,), True)]
)
def test_a_correction_needs_its_ephemeris_where_the_file_can_tell(
    hear, tmp_path, iode, hours, usable
):
    path = files.write(tmp_path, "day.rnx", files.navigation(hours, iode))
    orbits = read_orbits(path, OrbitRequest(START_S))
    assert is_usable(hear(STEADY, 304, orbits)) == usable


def test_a_delay_of_511_means_do_not_use(hear):
    frames = STEADY | {303: stream.delays(1, 0, delay=511)}
    assert hear(frames, 304).give_variance_m2[0, 0] == np.inf


def test_type_0_voids_everything_unless_the_system_is_under_test(hear):
    fields_of_type_2 = [(2, 2), (2, 1)] + [(12, 0)] * 13 + [(4, 6)] * 13
    frames = STEADY | {300: stream.frame(0, fields_of_type_2)}
    usable = [is_usable(hear(frames, second)) for second in (299, 301, 360, 420)]
    assert usable == [True, False, False, True]
    assert hear(frames, 301, test_mode=True).udrei[0, 0] == 6


def test_type_28(hear):
    upper = [10, -2, 3, 4, 20, 5, -6, 30, 7, 40]
    heard = hear(STEADY | {303: stream.covariance(1, 4, upper)}, 304)
    factor = 0.5 * np.array([[10, -2, 3, 4], [0, 20, 5, -6], [0, 0, 30, 7], [0, 0, 0, 40]])
    np.testing.assert_allclose(heard.mt28_covariance[0, 0], factor.T @ factor)
    # The other satellites have none, and their UDREs alone bound nothing.
    np.testing.assert_allclose(heard.degradation[0, :2, DELTA_UDRE_MARGIN], [0.4 * 0.5, np.nan])
    timed_out = hear(STEADY | {303: stream.covariance(1, 4, [1] * 10)}, 544)
    assert np.isnan(timed_out.degradation[0, :, DELTA_UDRE_MARGIN]).all()


def test_type_27_takes_effect_when_its_set_is_whole(hear):
    frames = STEADY | {
        297: stream.regions((20, -120, 50, -80, 1), count=2),
        303: stream.regions((-5, 10, 5, 20, 0), inside=4, priority=1, number=1, count=2),
    }
    assert np.isnan(hear(frames, 300).mt27_regions).all()
    assert hear(frames, 304).mt27_regions[0].tolist() == [
        [-90, -180, 90, 180, 1, -1, 10],
        [20, -120, 50, -80, 1, 0, 1],
        [-5, 10, 5, 20, 0, 1, 2],
    ]


def test_gaps_are_reported_and_kept_apart_from_outages(tmp_path):
    log = write_log(tmp_path, stream.with_gap(STEADY, first=600, count=100))
    scenario = files.write(tmp_path, "replay.toml", REPLAY_SCENARIO)
    with pytest.warns(svsim.SvsimWarning, match="1 gaps in the run, 100 s"):
        result = svsim.run(scenario, tmp_path / "out")
    assert result.sizes["time"] == 1500
    # A receiver needs 300 s to catch up, at the start and after the gap.
    assert np.flatnonzero(result.recording_gap).tolist() == [*range(300), *range(600, 1000)]
    assert result.availability.sel(service="LPV").max() < 0.93
    assert result.availability_outside_gaps.sel(service="LPV").min() == 1
    assert result.iono_availability.min() == 1
    assert result.continuity_risk.max() == 0
    assert "not outages of the service" in (tmp_path / "out/report.html").read_text()

    stored = svsim.load_scenario(scenario, {"broadcast.files": tmp_path / "out/result.nc"})
    np.testing.assert_array_equal(svsim.run(stored).vpl, result.vpl)

    a_year_late = {"broadcast.files": log, "time.start": "2021-01-01"}
    message = "messages run from 2020-01-01 00:00:00 to 2020-01-01 00:24:59"
    with pytest.raises(svsim.InputError, match=message):
        svsim.run(svsim.load_scenario(scenario, a_year_late))


@pytest.mark.parametrize("step_s", [1, 10])
def test_a_real_outage_counts_against_continuity(small, tmp_path, step_s):
    refusals = {900 + block: stream.fast(block, 0, udrei=15) for block in range(3)}
    log = write_log(tmp_path, STEADY | refusals)
    scenario = small({"broadcast.files": log, "time.step_s": step_s, "time.duration_s": 1500})
    user = svsim.run(scenario).sel(service="LPV", lat=35, lon=-100)
    available_s = 1200 * float(user.availability_outside_gaps)
    assert float(user.continuity_risk) == pytest.approx(15 / available_s)


def test_a_log_too_short_to_give_service_says_so(small, tmp_path):
    log = write_log(tmp_path, stream.steady(120))
    scenario = small({"broadcast.files": log, "time.step_s": 10, "time.duration_s": 100})
    with pytest.warns(svsim.SvsimWarning, match="says nothing of the service"):
        svsim.run(scenario)
    with remarks(pass_on=False) as said:
        svsim.compare(scenario)
    assert not [remark for remark in said if "compare --recording" in remark.message]


def test_files_and_sweeps_tell_gaps_from_outages(small, tmp_path):
    settings = {
        "broadcast.files": write_log(tmp_path, STEADY),
        "time.step_s": 10,
        "time.duration_s": 1500,
        "users.places": ["KDEN"],
    }
    scenario = small(settings)
    with pytest.warns(svsim.SvsimWarning, match="begins before a receiver has collected"):
        svsim.run(scenario, tmp_path, plots=False)
    assert set(pd.read_csv(tmp_path / "outages.csv").recording_gap) == {"yes"}
    shares = pd.read_csv(tmp_path / "availability.csv", index_col=[0, 1]).loc["KDEN", "LPV"]
    assert shares.availability < shares.availability_outside_gaps == 1
    with pytest.warns(svsim.SvsimWarning, match="floor_m makes no difference"):
        swept = svsim.sweep(scenario, {"iono.floor_m": [3, 15]})
    assert swept.availability.sel(service="LPV").min() == 1
    with pytest.warns(svsim.SvsimWarning, match=r"dates from 1993"):
        svsim.run(scenario.with_settings({"space.orbits": "gps-24"}))


def test_four_lost_messages_need_two_new_fast_corrections_and_three_need_none(hear):
    def served(lost):
        frames = stream.with_gap(STEADY, first=301, count=lost)
        return [is_usable(hear(frames, second)) for second in (304, 305, 307, 313)]

    assert served(lost=3) == [True, True, True, True]
    assert served(lost=4) == [True, False, False, True]


def test_an_alarms_range_rate_reaches_back_half_the_time_out(hear):
    frames = STEADY | {303: stream.fast(0, 3), 304: stream.fast(0, 3)}
    fast_m = A_M_S2 * (2 + 2) ** 2 / 2
    # The time-out is 30 s, so the oldest correction within 15 s of 304 s is that of 294 s.
    range_rate_m = (A_M_S2 * abs(10 - 15) / 2 + 0.1 / 10) * 2
    expected_m = fast_m + range_rate_m + code_0_m(frames, 305)
    assert added_m(hear(frames, 305)) == pytest.approx(expected_m)


def test_a_type_27_region_may_cross_180_degrees(small, tmp_path):
    def hpl_m(*boxes):
        settings = {
            "broadcast.files": write_log(tmp_path, STEADY | {3: stream.regions(*boxes)}),
            "time.start": "2020-01-01T00:06",
            "time.duration_s": 1,
            "users.mode": "npa",
            "users.bounds": [-175, -105, 20, 20],
            "users.step_deg": 10,
        }
        return svsim.run(small(settings)).hpl

    crossing_m = hpl_m((10, 160, 50, -150, 1))
    in_two_parts_m = hpl_m((10, 160, 50, 180, 1), (10, -180, 50, -150, 1))
    stopping_short_m = hpl_m((10, 160, 50, 170, 1))
    np.testing.assert_array_equal(crossing_m, in_two_parts_m)
    assert crossing_m[0, 0, 1] < stopping_short_m[0, 0, 1]


def test_no_warning_advises_a_setting_that_is_on(tmp_path):
    log = read_message_logs([write_log(tmp_path, STEADY | {5: stream.frame(0, [])})])
    in_test_mode = Replay(log, Listening(test_mode=True)).remarks()[0]
    assert "test_mode" not in in_test_mode
    assert "ignore_type_0" in in_test_mode
    when_ignoring = Replay(log, Listening(ignore_type_0=True)).remarks()[0]
    assert "not for a certified receiver" in when_ignoring
