"""The dual-frequency receiver, on made messages and against cssrlib."""

from dataclasses import replace

import numpy as np
import pytest

import svsim
from svsim.geometry.gpstime import gps_seconds
from svsim.geometry.orbits import Fleet
from svsim.io.messages.logs import read_logs, read_message_logs
from svsim.mops import mt28
from svsim.replay import l5_messages
from svsim.replay.fields import rows
from svsim.replay.l5_receiver import DualFrequencyReplay, slot_name
from svsim.replay.listener import Listening
from tests.support import files, stream
from tests.support import l5_stream as l5

START_S, STEADY, NULL = gps_seconds(stream.START), l5.steady(700), l5.frame(63, [])
LAST_S = max(second for second in range(300) if STEADY[second] == l5.correction(1))


@pytest.fixture
def hear(tmp_path):
    def broadcast(frames, second, **options):
        log = read_message_logs([files.write(tmp_path, "log.ems", l5.ems(frames))], band="L5")
        return DualFrequencyReplay(log, Listening(**options)).broadcast(
            np.array([START_S + second]), Fleet([files.gps()])
        )[0]

    return broadcast


def without(frames, *kinds, after=300):
    return {
        second: NULL if second >= after and int(own[1:3], 16) >> 2 in kinds else own
        for second, own in frames.items()
    }


def is_usable(broadcast):
    return bool(np.isfinite(broadcast.dfre_sigma_m[0, 0] + broadcast.degradation[0, 0].sum()))


@pytest.mark.parametrize(("age_s", "aged_m"), [(30, 0.002 * 30 / 3), (130, 2 * 0.5 + 0.002 * 130)])
def test_the_broadcast_table_and_the_age_of_a_correction(hear, age_s, aged_m):
    squared, summed = (
        hear(without(l5.steady(700, selector), 32), LAST_S + age_s - 1) for selector in (0, 1)
    )
    assert (squared.dfre_sigma_m[0, 0], *squared.degradation[0, 0]) == pytest.approx(
        (0.75, 0.4, 0, aged_m**2)
    )
    assert (summed.dfre_sigma_m[0, 0], *summed.degradation[0, 0]) == pytest.approx(
        (0.75 + aged_m, 0.4, 0, 0)
    )


def test_time_outs(hear):
    frames = without(STEADY, 32)
    assert [is_usable(hear(frames, LAST_S + age_s)) for age_s in (180, 181)] == [True, False]
    late = hear(frames, LAST_S + 200, precision_approach=False)
    assert late.degradation[0, 0, 2] == pytest.approx((3 * 0.5 + 0.002 * 201) ** 2 + 2**2)
    assert [is_usable(hear(without(STEADY, 32, 35), second)) for second in (306, 307)] == [
        True,
        False,
    ]
    assert [is_usable(hear(without(STEADY, 37), second)) for second in (513, 514)] == [True, False]


def test_changes_of_dfrei(hear):
    frames = without(STEADY, 32, 35) | {
        300: l5.changes([2, 1, 3, 0, *[1] * 7], [9, *[5] * 6]),
        306: l5.changes([2]),
    }
    assert hear(frames, 308).udrei[0, :10].tolist() == [
        4,
        9,
        15,
        5,
        5,
        5,
        5,
        5,
        5,
        15,
    ]  # G04 is not in the fleet.
    assert hear(frames | {324: l5.changes([0])}, 325).udrei[0, 0] == 15


def test_a_mask_change_needs_its_own_dfreis(hear):
    frames = without(STEADY, 31, 32, 35) | {
        300: l5.mask(2, l5.SLOTS[1:]),
        301: l5.dfreis(dfrei=7, iodm=2),
        302: l5.dfreis(iodm=3),
    }
    assert hear(frames, 304).udrei[0, :2].tolist() == [15, 7]


def test_four_lost_messages_lapse_the_dfreis_and_three_do_not(hear):
    for lost, usable in ((3, True), (4, False)):
        assert (
            is_usable(
                hear(
                    {
                        second: own
                        for second, own in STEADY.items()
                        if not 301 <= second < 301 + lost
                    },
                    305,
                )
            )
            == usable
        )


def test_type_0(hear):
    carrying, empty = STEADY | {300: l5.dfreis(dfrei=8, sent_as=0)}, STEADY | {300: l5.frame(0, [])}
    assert (
        not is_usable(hear(carrying, 301)) and hear(carrying, 301, test_mode=True).udrei[0, 0] == 8
    )
    assert not is_usable(hear(empty, 301, test_mode=True)) and is_usable(
        hear(empty, 301, ignore_type_0=True)
    )


def test_a_replay_of_a_mixed_log_is_stored_whole(tmp_path):
    log = files.write(tmp_path, "log.ems", l5.ems(STEADY) + stream.ems(stream.steady(700)))
    text = 'space.orbits = ["gps-2020", "galileo-24"]\nbroadcast.files = ["log.ems"]\n'
    text += 'users = { places = ["KDEN"], frequency = "l1l5" }\n'
    scenario = svsim.load_scenario(
        files.write(tmp_path, "s.toml", text), {"time.start": "2020-01-01T00:05", "time.step_s": 50}
    )
    with svsim.run(scenario, tmp_path / "out", plots=False) as result:
        assert (result.vpl < 20).all() and (result.udrei.sel(sat="E24") == 3).all()
        x_m, y_m, _ = result.sat_position.sel(sat="S31")[0].values
        assert np.degrees(np.arctan2(y_m, x_m)) == pytest.approx(-100, abs=0.1)
        np.testing.assert_array_equal(
            svsim.run(scenario.with_settings({"broadcast.files": tmp_path / "out/result.nc"})).vpl,
            result.vpl,
        )
    assert {key: len(own.time_s) for key, own in read_logs([log]).items()} == {
        (131, "L1"): 700,
        (131, "L5"): 700,
    }


@pytest.mark.parametrize("prn", [122, 130])
def test_fields_equal_cssrlibs(shared, prn):
    """But for its slips: E23 in E24's place, no least σ, and no 30 s."""
    theirs, gnss = (
        pytest.importorskip("cssrlib.sbas").sbasDec(),
        pytest.importorskip("cssrlib.gnss"),
    )
    log = read_message_logs([shared / "data/asia-2025-02-15/046r_sbas.txt.gz"], prn, "L5")
    log, compared = log.retyped(l5_messages.carried_types(log)), set()
    theirs.time, theirs.monlevel = gnss.gpst2time(2353, 579600), 0
    for row in range(300):
        one = replace(log, time_s=log.time_s[row : row + 1], frames=log.frames[row : row + 1])
        if (kind := one.types[0]) not in (31, 32, 35, 36, 37):
            continue
        theirs.sat_n = []
        theirs.decode_cssr(one.frames.tobytes(), src=1)
        if kind == 31:
            assert (
                list(map(gnss.sat2id, theirs.sat_n))[:32]
                == [slot_name(slot + 1) for slot in np.flatnonzero(l5_messages.masks(one)["mask"])][
                    :32
                ]
            )
        elif (
            kind == 32
            and (ours := rows(l5_messages.corrections(one), 0))["slot"] <= 111
            and theirs.sat_n
        ):
            (sat,), kept = theirs.sat_n, theirs.lc[0]
            assert (gnss.sat2id(sat), kept.iode[sat], theirs.dfrei[sat], theirs.dRcorr[sat]) == (
                slot_name(ours["slot"]),
                ours["iodn"],
                ours["dfrei"],
                round(15 * ours["rate_share"]),
            )
            np.testing.assert_allclose(
                np.hstack([-kept.dorb[sat], kept.dclk[sat], -kept.dvel[sat], kept.ddft[sat]]),
                np.hstack(
                    [ours[name] for name in ("orbit_m", "clock_m", "orbit_m_s", "clock_m_s")]
                ),
            )
            np.testing.assert_allclose(
                theirs.cov[sat],
                mt28.covariance(ours["upper"][[0, 1, 2, 3, 4, 5, 5, 7, 8, 9]], ours["exponent"]),
            )
        elif kind == 37:
            ours, given = rows(l5_messages.degradation_parameters(one), 0), theirs.obad
            np.testing.assert_allclose(
                np.hstack(
                    [
                        given.dt_mt32 + 30,
                        given.dt_mt39 + 30,
                        given.Cer,
                        given.Ccov,
                        given.Icorr + 30,
                        given.Ccorr,
                        given.Rcorr / 1e3,
                    ]
                ),
                np.hstack(
                    [
                        ours[name]
                        for name in (
                            "valid_32_s",
                            "valid_39_s",
                            "c_er_m",
                            "c_covariance",
                            "i_corr_s",
                            "c_corr_m",
                            "r_corr_m_s",
                        )
                    ]
                ),
            )
            least_m = [0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 10]
            np.testing.assert_allclose(given.dfrei_tbl[:15] + least_m, ours["dfre_m"])
        elif kind in (35, 36) and 31 in compared:
            ours = rows(l5_messages.integrity(one), 0)
            theirs.iodm, theirs.dfrei = (
                int.from_bytes(one.frames.tobytes()) >> 40 & 3,
                {},
            )  # It looks for the IODM ten bits early.
            theirs.decode_cssr(one.frames.tobytes(), src=1)
            assert theirs.dfrei and all(
                ours["dfrei"][place] == dfrei for place, dfrei in theirs.dfrei.items()
            )
        compared.add(kind)
    assert compared >= {31, 32, 35, 37}
