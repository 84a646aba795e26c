"""Putting a scenario's parts together. Bad input is found here, before anything is written."""

from svsim.errors import InputError
from svsim.geometry.frames import lat_lon_deg
from svsim.geometry.orbits import Fleet, is_geo
from svsim.geometry.sites import Sites
from svsim.inputs.ground import make_ground
from svsim.inputs.iono import make_storm_detector
from svsim.inputs.ledger import Ledger
from svsim.inputs.plug_ins import with_a_truth
from svsim.inputs.recording import load_recording
from svsim.inputs.sense import check_sense, serves_any_date
from svsim.inputs.space import (
    corrected_systems,
    geostationary,
    load_constellations,
    load_geos,
    load_outages,
)
from svsim.inputs.timing import make_epochs
from svsim.inputs.truth import TruthFiles, load_truth_files, make_ionosphere
from svsim.inputs.users import load_users, make_receiver, make_services, stanford_users
from svsim.remarks import heard_so_far, remarks, warn
from svsim.scenario.schema import Scenario, attached
from svsim.scenario.space import Geo
from svsim.simulation.ground import GridBounds
from svsim.simulation.plan import Plan, System

_ASSUMED_GEO_PRN = 158


@remarks()
def prepare(scenario: Scenario) -> Plan:
    ledger = Ledger(attached(scenario).checksums)
    scenario = with_a_truth(scenario, ledger)
    audience, geos = load_users(scenario.users, ledger), load_geos(scenario.space, ledger)
    recorded = load_recording(scenario, geos, ledger) if scenario.broadcast.files else None
    files = TruthFiles() if recorded else load_truth_files(scenario.truth, ledger)
    span = recorded.span if recorded else files.span
    if span is None and scenario.time.start is None and not serves_any_date(scenario):
        ledger.files(
            "space.orbits", [own for own in scenario.space.orbits if isinstance(own, str)], "orbits"
        )
        raise InputError(
            "time.start is missing. Orbit files need it; write it as start = 2020-01-31T00:00:00."
        )
    epochs = make_epochs(scenario.time, span)
    if scenario.space.geos is None and not recorded:
        geos = [_assumed_geo(audience.sites, ledger)]
    real = bool(recorded.from_messages if recorded else files.table)
    systems = (
        "".join({name[0] for name in recorded.recording.sats if not is_geo(name)})
        if recorded
        else ""
    )
    constellations = load_constellations(
        scenario.space,
        epochs,
        ledger,
        systems or corrected_systems(scenario),
        real=real,
        vouched_for=bool(recorded and recorded.judges_health),
    )
    fleet = Fleet([*constellations, recorded.geos if recorded else geostationary(geos)])
    sat_outages, ground = load_outages(scenario, fleet.names, stations=False), None
    if recorded:
        recorded.check(epochs, fleet)
    else:
        ionosphere = make_ionosphere(scenario.truth, files, epochs, ledger)
        ground = make_ground(
            scenario, fleet.names, geos, sat_outages, ionosphere, files.table, ledger
        )
    diagnostics = scenario.output.diagnostics
    system = System(
        fleet=fleet,
        sat_outages=sat_outages,
        ground=ground,
        users=audience.sites,
        receiver=make_receiver(scenario.users),
        diagnostics=bool(recorded and recorded.from_messages)
        if diagnostics is None
        else diagnostics,
        clock_orbit_sigma_m=scenario.truth.clock_orbit_sigma_m,
    )
    check_sense(scenario, system, epochs, ledger)
    measured = ground is not None and isinstance(ground.grid, GridBounds) and ground.grid.measured
    return Plan(
        scenario=scenario,
        epochs=epochs,
        system=system,
        recording=recorded.recording if recorded else None,
        services=make_services(scenario),
        user_grid=audience.grid,
        region_areas_sr=audience.region_areas_sr,
        storm_detector=make_storm_detector(scenario.iono) if measured else None,
        stanford_users=stanford_users(scenario, audience, ledger),
        checksums=ledger.checksums,
        remarks=heard_so_far(),
    )


def _assumed_geo(users: Sites, ledger: Ledger) -> Geo:
    lon_deg = round(float(lat_lon_deg(users.axes[:, 2].mean(axis=0))[1]))
    warn(f"space.geos is not set, so one GEO without ranging is assumed at longitude {lon_deg}°.")
    return Geo(prn=_ASSUMED_GEO_PRN, lon_deg=lon_deg, ranging=False)
