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


def feed(navigation, log, span):
    """Give RTKLIB the messages of this slice."""
    for time_s, frame in zip(log.time_s[span], log.frames[span], strict=True):
        message = rtk.sbsmsg_t()
        message.week, message.tow = divmod(int(time_s), int(WEEK_S))
        message.prn = log.prn
        for place in range(29):
            message.msg[place] = int(frame[place])
        rtk.sbsupdatecorr(message, navigation)


def latest(fields, time_s, slot):
    so_far = rows(fields, (fields["time_s"] <= time_s) & (fields["slot"] == slot))
    if not len(so_far["time_s"]):
        return None
    return rows(so_far, so_far["time_s"].argmax())


@pytest.mark.parametrize(
    "name",
    [
        "egnos-2019-01-14/h00.ems.gz",
        "egnos-2019-01-14/h18.ems.gz",
        "messages/waas-2020-01-01-00h-12h.ems.gz",
    ],
)
def test_fields_agree_with_rtklib(shared, name):
    log = read_message_logs([shared / "data" / name])
    replay = Replay(log)
    fast = messages.fast_corrections(log)
    factors = messages.fast_degradation(log)
    long_term = messages.long_term_corrections(log)
    navigation = rtk.nav_t()
    feed(navigation, log, slice(0, 900))

    points_compared = 0
    for first in range(900, 3600, 150):
        feed(navigation, log, slice(first, first + 150))
        now_s = log.time_s[first + 149]
        heard, _ = replay.broadcast(np.array([now_s + 0.5]), Fleet([files.gps()]))
        for slot, sat in enumerate(replay.sats):
            theirs = navigation.sbssat.sat[slot]
            assert latest(fast, now_s, slot)["correction_m"] == theirs.fcorr.prc
            assert latest(factors, now_s, slot)["ai"] == theirs.fcorr.ai
            if sat in heard.sats:
                assert sat == f"G{theirs.sat:02d}"
                assert heard.udrei[0, heard.sats.index(sat)] == theirs.fcorr.udre - 1
            ours = latest(long_term, now_s, slot)
            if ours and ours["time_s"] > now_s - 300:
                assert ours["iode"] == theirs.lcorr.iode
                assert ours["orbit_m"].tolist() == [theirs.lcorr.dpos[axis] for axis in range(3)]
        points_compared += compare_grids(heard, navigation)
    assert points_compared > 5000


def compare_grids(heard, navigation):
    """Returns how many points were compared."""
    positions_deg = zip(heard.igp_lat_deg, heard.igp_lon_deg, strict=True)
    columns = {position_deg: column for column, position_deg in enumerate(positions_deg)}
    their_points = []
    for number in range(11):
        band = navigation.sbsion[number]
        their_points += [band.igp[place] for place in range(band.nigp)]
    assert {(point.lat, point.lon) for point in their_points} == columns.keys()
    for point in their_points:
        column = columns[point.lat, point.lon]
        # RTKLIB counts the index from 1, with 0 for "not monitored".
        assert (heard.givei[0, column] + 1) % 16 == point.give
        assert np.nan_to_num(heard.igp_delay_m[0, column]) == point.delay
    return len(their_points)
