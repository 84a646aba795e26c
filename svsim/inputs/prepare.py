"""Putting a scenario's parts together. Bad input is found here, before anything is written."""

from dataclasses import replace

from svsim.errors import InputError
from svsim.geometry.frames import lat_lon_deg
from svsim.geometry.orbits import Fleet, is_geo
from svsim.geometry.sites import Sites
from svsim.inputs.density import warn_of_large_fits
from svsim.inputs.equator import remark_on_the_equator
from svsim.inputs.ground import make_ground
from svsim.inputs.iono import make_storm_detector
from svsim.inputs.ledger import Ledger
from svsim.inputs.misreadings import serves_any_date, warn_of_misreadings
from svsim.inputs.notices import NoticeBoard
from svsim.inputs.plug_ins import with_a_truth
from svsim.inputs.recording import Recorded, load_recording
from svsim.inputs.service_regions import remark_on_users_outside
from svsim.inputs.space import (
    corrected_systems,
    geostationary,
    load_constellations,
    load_geos,
    load_outages,
)
from svsim.inputs.timing import make_epochs
from svsim.inputs.truth import load_ionosphere, load_truth_files
from svsim.inputs.users import load_users, make_receiver, make_services, stanford_users
from svsim.remarks import heard_so_far, remarks, warn
from svsim.scenario.schema import Scenario, attached
from svsim.scenario.space import Geo
from svsim.simulation.plan import Epochs, Plan, System

_ASSUMED_GEO_PRN = 158


@remarks()
def prepare(scenario: Scenario) -> Plan:
    ledger = Ledger(attached(scenario).checksums)
    scenario = with_a_truth(scenario)
    audience = load_users(scenario.users, ledger)
    geos = load_geos(scenario.space, ledger)
    if scenario.broadcast.files:
        recorded = load_recording(scenario, geos, ledger)
        epochs, system, notices = _replayed(scenario, recorded, audience.sites, ledger)
    else:
        recorded = None
        epochs, system, notices = _simulated(scenario, geos, audience.sites, ledger)
        remark_on_users_outside(scenario, audience)
        warn_of_large_fits(system, epochs)
        remark_on_the_equator(scenario, audience, epochs.start_s)
    warn_of_misreadings(scenario, system, epochs)
    is_measured = system.ground is not None and system.ground.grid.measured
    return Plan(
        scenario=scenario,
        epochs=epochs,
        system=system,
        recording=recorded.recording if recorded else None,
        services=make_services(scenario),
        user_grid=audience.grid,
        region_areas_sr=audience.region_areas_sr,
        storm_detector=make_storm_detector(scenario.iono) if is_measured else None,
        stanford_users=stanford_users(scenario, audience, ledger),
        checksums=ledger.checksums,
        remarks=heard_so_far(),
        attributes=notices.attributes(system.fleet.names).written(),
    )


def _simulated(
    scenario: Scenario, geos: list[Geo], users: Sites, ledger: Ledger
) -> tuple[Epochs, System, NoticeBoard]:
    files = load_truth_files(scenario.truth, ledger)
    if files.span is None and scenario.time.start is None and not serves_any_date(scenario):
        named = [entry for entry in scenario.space.orbits if isinstance(entry, str)]
        ledger.files("space.orbits", named, "orbits")  # A misspelt name is the likelier fault.
        raise InputError(
            "time.start is missing. Orbit files need it; write it as start = 2020-01-31T00:00:00."
        )
    epochs = make_epochs(scenario.time, files.span)
    if scenario.space.geos is None:
        geos = [_assumed_geo(users)]
    notices = NoticeBoard(scenario.space, epochs, ledger)
    constellations = load_constellations(
        scenario.space,
        epochs,
        ledger,
        corrected_systems(scenario),
        real=bool(files.table),
        notices=notices,
    )
    system = _system(scenario, Fleet([*constellations, geostationary(geos)]), users, notices)
    ionosphere = load_ionosphere(scenario.truth, files, epochs)
    ground = make_ground(
        scenario, system.fleet, geos, system.sat_outages, ionosphere, files.table, ledger
    )
    return epochs, replace(system, ground=ground), notices


def _replayed(
    scenario: Scenario, recorded: Recorded, users: Sites, ledger: Ledger
) -> tuple[Epochs, System, NoticeBoard]:
    epochs = make_epochs(scenario.time, recorded.span)
    corrected = {name[0] for name in recorded.recording.sats if not is_geo(name)}
    notices = NoticeBoard(scenario.space, epochs, ledger)
    constellations = load_constellations(
        scenario.space,
        epochs,
        ledger,
        "".join(corrected) or corrected_systems(scenario),
        real=recorded.from_messages,
        vouched_for=recorded.judges_health,
        notices=notices,
    )
    system = _system(scenario, Fleet([*constellations, recorded.geos]), users, notices)
    recorded.check(epochs, system.fleet)
    if scenario.output.diagnostics is None:
        system = replace(system, diagnostics=recorded.from_messages)
    return epochs, system, notices


def _system(scenario: Scenario, fleet: Fleet, users: Sites, notices: NoticeBoard) -> System:
    """Without a ground."""
    listed_outages = load_outages(scenario, fleet.names, stations=False)
    return System(
        fleet=fleet,
        sat_outages=listed_outages + notices.outages(fleet.names),
        ground=None,
        users=users,
        receiver=make_receiver(scenario.users),
        diagnostics=bool(scenario.output.diagnostics),
        clock_orbit_sigma_m=scenario.truth.clock_orbit_sigma_m,
    )


def _assumed_geo(users: Sites) -> Geo:
    _, middle_deg = lat_lon_deg(users.axes[:, 2].mean(axis=0))
    lon_deg = round(float(middle_deg))
    warn(f"space.geos is not set, so one GEO without ranging is assumed at longitude {lon_deg}°.")
    return Geo(prn=_ASSUMED_GEO_PRN, lon_deg=lon_deg, ranging=False)
