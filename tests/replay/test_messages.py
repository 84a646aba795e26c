"""Decoded fields against RTKLIB's decoder, on real messages."""

import numpy as np
import pytest

from svsim.geometry.gpstime import WEEK_S
from svsim.geometry.orbits import Fleet
from svsim.io.messages.logs import read_message_logs
from svsim.replay import messages
from svsim.replay.fields import rows
from svsim.replay.receiver import Replay
from tests.support import files

rtk = pytest.importorskip("pyrtklib", reason="pyrtklib has no build for this Python")


def feed(navigation, log, rows):
    for time_s, frame in zip(log.time_s[rows], log.frames[rows], strict=True):
        message = rtk.sbsmsg_t()
        message.week, message.tow, message.prn = (
            int(time_s // WEEK_S),
            int(time_s % WEEK_S),
            log.prn,
        )
        for at in range(29):
            message.msg[at] = int(frame[at])
        rtk.sbsupdatecorr(message, navigation)


def latest(fields, time_s, slot):
    found = np.flatnonzero((fields["time_s"] <= time_s) & (fields["slot"] == slot))
    return rows(fields, found[fields["time_s"][found].argmax()]) if len(found) else None


@pytest.mark.parametrize(
    "name",
    [
        "egnos-2019-01-14/h00.ems.gz",
        "egnos-2019-01-14/h18.ems.gz",
        "messages/waas-2020-01-01-00h-12h.ems.gz",
    ],
)
def test_fields_agree_with_rtklib(shared, name):
    log, navigation, compared = read_message_logs([shared / "data" / name]), rtk.nav_t(), 0
    replay, fast, factors, slow = (
        Replay(log),
        messages.fast_corrections(log),
        messages.fast_degradation(log),
        messages.long_term_corrections(log),
    )
    feed(navigation, log, slice(0, 900))
    for first in range(900, 3600, 150):
        feed(navigation, log, slice(first, first + 150))
        now_s = log.time_s[first + 149]
        heard = replay.broadcast(np.array([now_s + 0.5]), Fleet([files.gps()]))[0]
        for slot, sat in enumerate(replay.sats):
            theirs = navigation.sbssat.sat[slot]
            assert (
                latest(fast, now_s, slot)["correction_m"],
                latest(factors, now_s, slot)["ai"],
            ) == (
                theirs.fcorr.prc,
                theirs.fcorr.ai,
            )
            if sat in heard.sats:
                assert (theirs.sat, heard.udrei[0, heard.sats.index(sat)]) == (
                    int(sat[1:]),
                    theirs.fcorr.udre - 1,
                )
            if (ours := latest(slow, now_s, slot)) and ours["time_s"] > now_s - 300:
                assert [ours["iode"], *ours["orbit_m"]] == [
                    theirs.lcorr.iode,
                    *(theirs.lcorr.dpos[axis] for axis in range(3)),
                ]
        grid = {
            point: at
            for at, point in enumerate(zip(heard.igp_lat_deg, heard.igp_lon_deg, strict=True))
        }
        points = [
            band.igp[at]
            for band in (navigation.sbsion[number] for number in range(11))
            for at in range(band.nigp)
        ]
        assert {(point.lat, point.lon) for point in points} == grid.keys()
        for point in points:
            at = grid[point.lat, point.lon]
            # RTKLIB counts the index from 1, with 0 for "not monitored".
            assert (heard.givei[0, at] + 1) % 16 == point.give
            assert np.nan_to_num(heard.igp_delay_m[0, at]) == point.delay
            compared += 1
    assert compared > 5000
