"""Measurement tables that are simple enough for their fits to be worked out by hand.

Every ray points straight up. So its pierce point lies over its station, and its obliquity is 1.
"""

import numpy as np
import pandas as pd

import svsim

SHELL_KM = 6728.137
FLAT_M = 4.0
NOISE_M = 0.1
STEP_S = 300
PLANAR_M2 = 0.35**2


def ring_deg(centre_deg, radius_km, count):
    """(place, lat/lon), evenly spaced on a circle. So their centroid is under its centre."""
    lat, lon = np.radians(centre_deg)
    arc = radius_km / SHELL_KM
    bearing = 2 * np.pi * (np.arange(count) + 0.5) / count
    sin_lat = np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(bearing)
    eastward = np.sin(bearing) * np.sin(arc) * np.cos(lat)
    turn = np.arctan2(eastward, np.cos(arc) - np.sin(lat) * sin_lat)
    return np.degrees(np.column_stack([np.arcsin(sin_lat), lon + turn]))


def zenith_rays(places_deg, delays_m, sat="G01"):
    """A station at each place, with one ray. `delays_m` is over (epoch, place)."""
    delays_m = np.asarray(delays_m, float)
    epoch, place = np.indices(delays_m.shape).reshape(2, -1)
    lat_deg, lon_deg = np.asarray(places_deg, float)[place].T
    return pd.DataFrame(
        {
            "time": np.datetime64("2020-01-01") + epoch * np.timedelta64(STEP_S, "s"),
            "station": [f"S{number:03}" for number in place],
            "sat": sat,
            "lat": lat_deg,
            "lon": lon_deg,
            "azimuth_deg": 0.0,
            "elevation_deg": 90.0,
            "slant_delay_m": delays_m.ravel(),
            "sigma_m": NOISE_M,
        }
    )


def spiked_rays(places_deg, spikes_m):
    """A flat ionosphere, but for the first place. That has one spike for each epoch."""
    delays_m = np.full((len(spikes_m), len(places_deg)), FLAT_M)
    delays_m[:, 0] += spikes_m
    return zenith_rays(places_deg, delays_m)


def planar_variance_m2(count, planar_m2=PLANAR_M2):
    """The formal variance of a planar fit at the centroid of this many rays."""
    return planar_m2 + (planar_m2 + NOISE_M**2) / count


def scenario_on(folder, rays, igps_deg, settings=None):
    """These rays and grid points, with one user, constant UDREs, no threat table and no floor."""
    rays.to_csv(folder / "rays.csv", index=False)
    pd.DataFrame(igps_deg, columns=["lat", "lon"]).to_csv(folder / "igps.csv", index=False)
    lat_deg, lon_deg = igps_deg[0]
    text = f"""
        space.geos = [{{ prn = 131, lon_deg = {lon_deg}, ranging = false }}]
        ground.igps = "igps.csv"
        udre.model = "constant"
        iono = {{ threat = "none", floor_m = 0 }}
        truth = {{ model = "measurements", files = ["rays.csv"] }}
        users.places = [{{ name = "user", lat_deg = {lat_deg}, lon_deg = {lon_deg} }}]
    """
    (folder / "table.toml").write_text(text, encoding="utf-8")
    return svsim.load_scenario(folder / "table.toml", settings)
