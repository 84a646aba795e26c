"""What the dataset of `svsim learn` says of itself."""

from svsim.io.attributes import Attributes
from svsim.observed.model import ObservedModel


class LearningAttributes(Attributes):
    observed: ObservedModel
    picked_form: str
    evidence: str
    judged_epochs: int
    scenario_toml: str
