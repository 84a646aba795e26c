from . import geometry as geometry
from . import iono as iono
from . import protection as protection
from . import stages as stages
from .errors import InputError as InputError
from .errors import SvsimWarning as SvsimWarning
from .inputs.space import load_orbits as load_orbits
from .iono.blocks import hmi_probability as hmi_probability
from .results.opening import open_result as open_result
from .scenario.loading import load_scenario as load_scenario
from .scenario.schema import Scenario as Scenario
from .stages.station_rays import read_measurements as read_measurements
from .studies.calibrate.study import calibrate_threat as calibrate_threat
from .studies.compare.study import compare as compare
from .studies.crossval.study import crossval as crossval
from .studies.explain.study import explain as explain
from .studies.failures.study import failures as failures
from .studies.measure.study import measure as measure
from .studies.plot.study import plot as plot
from .studies.plot.study import plot_map as plot_map
from .studies.reproduce.study import reproduce as reproduce
from .studies.run.study import run as run
from .studies.site.study import site as site
from .studies.sweep.study import sweep as sweep
from .studies.threat.study import build_threat as build_threat
from .studies.variogram.study import variogram as variogram

__version__: str
