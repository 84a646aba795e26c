"""`svsim failures`."""

import svsim
from svsim.terminal.commands import Distributing
from svsim.terminal.options import ScenarioName


def failures(scenario: ScenarioName, common: Distributing) -> None:
    """Weigh availability over satellite failures, and rank the key satellites and stations."""
    from svsim.studies.failures.report import headline_tables

    loaded = common.scenario(scenario)
    study = common.call(svsim.failures, loaded, name=loaded.name, suffix="-failures")
    common.show(*headline_tables(study))
