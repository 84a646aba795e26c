"""The dual-frequency receiver, on made messages and against cssrlib."""

from dataclasses import replace

import numpy as np
import pytest

import svsim
from svsim.geometry.gpstime import gps_seconds
from svsim.geometry.orbits import Fleet
from svsim.io.messages.logs import read_logs, read_message_logs
from svsim.mops import mt28
from svsim.mops.broadcast import ADDED_VARIANCE_M2
from svsim.replay import l5_messages
from svsim.replay.fields import rows
from svsim.replay.l5_receiver import DualFrequencyReplay, slot_name
from svsim.replay.listener import Listening
from tests.support import files, stream
from tests.support import l5_stream as l5

START_S = gps_seconds(stream.START)
STEADY = l5.steady(700)
NULL = l5.frame(63, [])
# When G01's last correction before the 300th second is sent.
LAST_S = max(second for second in range(300) if STEADY[second] == l5.correction(1))
MIXED_SCENARIO = """\
space.orbits = ["gps-2020", "galileo-24"]
broadcast.files = ["log.ems"]
users = { places = ["KDEN"], frequency = "l1l5" }
time = { start = "2020-01-01T00:05", step_s = 50 }
"""


@pytest.fixture
def hear(tmp_path):
    def broadcast(frames, second, **options):
        log = read_message_logs([files.write(tmp_path, "log.ems", l5.ems(frames))], band="L5")
        replay = DualFrequencyReplay(log, Listening(**options))
        held, _ = replay.broadcast(np.array([START_S + second]), Fleet([files.gps()]))
        return held

    return broadcast


def without(frames, *kinds):
    """With null messages in the place of these types, from the 300th second on."""
    nulls = {
        second: NULL
        for second, digits in frames.items()
        if second >= 300 and l5.type_of(digits) in kinds
    }
    return frames | nulls


def is_usable(broadcast):
    """For G01."""
    return bool(np.isfinite(broadcast.dfre_sigma_m[0, 0] + broadcast.degradation[0, 0].sum()))


@pytest.mark.parametrize(("age_s", "aged_m"), [(30, 0.002 * 30 / 3), (130, 2 * 0.5 + 0.002 * 130)])
def test_the_broadcast_table_and_the_age_of_a_correction(hear, age_s, aged_m):
    second = LAST_S + age_s - 1
    squared = hear(without(l5.steady(700, selector=0), 32), second)
    assert squared.dfre_sigma_m[0, 0] == pytest.approx(0.75)
    assert squared.degradation[0, 0] == pytest.approx([0.4, 0, aged_m**2])
    summed = hear(without(l5.steady(700, selector=1), 32), second)
    assert summed.dfre_sigma_m[0, 0] == pytest.approx(0.75 + aged_m)
    assert summed.degradation[0, 0] == pytest.approx([0.4, 0, 0])


@pytest.mark.parametrize(
    ("stopped_types", "last_usable_s"),
    [([32], LAST_S + 180), ([32, 35], 306), ([37], 513)],
)
def test_time_outs(hear, stopped_types, last_usable_s):
    frames = without(STEADY, *stopped_types)
    assert is_usable(hear(frames, last_usable_s))
    assert not is_usable(hear(frames, last_usable_s + 1))


def test_an_overdue_correction_serves_outside_precision_approach_at_a_price(hear):
    late = hear(without(STEADY, 32), LAST_S + 200, precision_approach=False)
    aged_m = 3 * 0.5 + 0.002 * 201
    assert late.degradation[0, 0, ADDED_VARIANCE_M2] == pytest.approx(aged_m**2 + 2**2)


def test_changes_of_dfrei(hear):
    keep, new, raise_, refuse = range(4)
    frames = without(STEADY, 32, 35)
    frames[300] = l5.changes([raise_, new, refuse, keep] + [new] * 7, new=[9] + [5] * 6)
    frames[306] = l5.changes([raise_])
    # G04 is not in the fleet.
    assert hear(frames, 308).udrei[0, :10].tolist() == [4, 9, 15, 5, 5, 5, 5, 5, 5, 15]
    frames[324] = l5.changes([keep])
    assert hear(frames, 325).udrei[0, 0] == 15


def test_a_mask_change_needs_its_own_dfreis(hear):
    frames = without(STEADY, 31, 32, 35) | {
        300: l5.mask(2, l5.SLOTS[1:]),
        301: l5.dfreis(dfrei=7, iodm=2),
        302: l5.dfreis(iodm=3),
    }
    assert hear(frames, 304).udrei[0, :2].tolist() == [15, 7]


def test_four_lost_messages_lapse_the_dfreis_and_three_do_not(hear):
    assert is_usable(hear(stream.with_gap(STEADY, first=301, count=3), 305))
    assert not is_usable(hear(stream.with_gap(STEADY, first=301, count=4), 305))


def test_a_type_0_that_carries_dfreis_serves_only_in_test_mode(hear):
    frames = STEADY | {300: l5.dfreis(dfrei=8, sent_as=0)}
    assert not is_usable(hear(frames, 301))
    assert hear(frames, 301, test_mode=True).udrei[0, 0] == 8


def test_an_empty_type_0_stops_the_service_unless_it_is_ignored(hear):
    frames = STEADY | {300: l5.frame(0, [])}
    assert not is_usable(hear(frames, 301, test_mode=True))
    assert is_usable(hear(frames, 301, ignore_type_0=True))


def test_a_replay_of_a_mixed_log_is_stored_whole(tmp_path):
    path = files.write(tmp_path, "log.ems", l5.ems(STEADY) + stream.ems(stream.steady(700)))
    counts = {key: len(log.time_s) for key, log in read_logs([path]).items()}
    assert counts == {(131, "L1"): 700, (131, "L5"): 700}

    scenario = svsim.load_scenario(files.write(tmp_path, "s.toml", MIXED_SCENARIO))
    with svsim.run(scenario, tmp_path / "out", plots=False) as result:
        assert (result.vpl < 20).all()
        assert (result.udrei.sel(sat="E24") == 3).all()
        x_m, y_m, _ = result.sat_position.sel(sat="S31")[0].values
        assert np.degrees(np.arctan2(y_m, x_m)) == pytest.approx(-100, abs=0.1)
        again = svsim.run(scenario.with_settings({"broadcast.files": tmp_path / "out/result.nc"}))
        np.testing.assert_array_equal(again.vpl, result.vpl)


@pytest.mark.parametrize("prn", [122, 130])
def test_fields_equal_cssrlibs(shared, prn):
    """But for its slips: E23 in E24's place, no least σ, and no 30 s."""
    decoder = pytest.importorskip("cssrlib.sbas").sbasDec()
    gnss = pytest.importorskip("cssrlib.gnss")
    decoder.time = gnss.gpst2time(2353, 579600)
    decoder.monlevel = 0
    log = read_message_logs([shared / "data/asia-2025-02-15/046r_sbas.txt.gz"], prn, "L5")
    log = log.retyped(l5_messages.carried_types(log))

    compared = set()
    for row in range(300):
        message = replace(log, time_s=log.time_s[[row]], frames=log.frames[[row]])
        (kind,) = message.types
        if kind not in (31, 32, 35, 36, 37):
            continue
        decoder.sat_n = []
        decoder.decode_cssr(message.frames.tobytes(), src=1)
        if kind == 31:
            compare_masks(message, decoder, gnss)
        elif kind == 32:
            compare_corrections(message, decoder, gnss)
        elif kind == 37:
            compare_parameters(message, decoder.obad)
        elif 31 in compared:
            compare_dfreis(message, decoder)
        compared.add(kind)
    assert compared >= {31, 32, 35, 37}


def compare_masks(message, decoder, gnss):
    slots = np.flatnonzero(l5_messages.masks(message)["mask"]) + 1
    ours = [slot_name(slot) for slot in slots]
    theirs = [gnss.sat2id(sat) for sat in decoder.sat_n]
    assert ours[:32] == theirs[:32]


def compare_corrections(message, decoder, gnss):
    ours = rows(l5_messages.corrections(message), 0)
    if ours["slot"] > 111 or not decoder.sat_n:
        return
    (sat,) = decoder.sat_n
    theirs = decoder.lc[0]
    assert gnss.sat2id(sat) == slot_name(ours["slot"])
    assert theirs.iode[sat] == ours["iodn"]
    assert decoder.dfrei[sat] == ours["dfrei"]
    assert decoder.dRcorr[sat] == round(15 * ours["rate_share"])
    np.testing.assert_allclose(-theirs.dorb[sat], ours["orbit_m"])
    np.testing.assert_allclose(theirs.dclk[sat], ours["clock_m"])
    np.testing.assert_allclose(-theirs.dvel[sat], ours["orbit_m_s"])
    np.testing.assert_allclose(theirs.ddft[sat], ours["clock_m_s"])
    with_their_slip = ours["upper"][[0, 1, 2, 3, 4, 5, 5, 7, 8, 9]]
    np.testing.assert_allclose(decoder.cov[sat], mt28.covariance(with_their_slip, ours["exponent"]))


def compare_parameters(message, theirs):
    ours = rows(l5_messages.degradation_parameters(message), 0)
    least_m = [0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 10]
    expected = {
        "valid_32_s": theirs.dt_mt32 + 30,
        "valid_39_s": theirs.dt_mt39 + 30,
        "c_er_m": theirs.Cer,
        "c_covariance": theirs.Ccov,
        "i_corr_s": theirs.Icorr + 30,
        "c_corr_m": theirs.Ccorr,
        "r_corr_m_s": theirs.Rcorr / 1e3,
        "dfre_m": theirs.dfrei_tbl[:15] + least_m,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(values, ours[name], err_msg=name)


def compare_dfreis(message, decoder):
    ours = rows(l5_messages.integrity(message), 0)
    content = message.frames.tobytes()
    decoder.iodm = (int.from_bytes(content) >> 40) & 3  # It looks for the IODM ten bits early.
    decoder.dfrei = {}
    decoder.decode_cssr(content, src=1)
    assert decoder.dfrei
    for place, dfrei in decoder.dfrei.items():
        assert ours["dfrei"][place] == dfrei
