import pytest

from svsim import stages


@pytest.fixture(scope="session")
def scenario(small):
    return small({"time.step_s": 900, "users.step_deg": 10}, "waas-quiet")


@pytest.fixture(scope="session")
def datasets(scenario):
    return {
        "geometry": stages.geometry(scenario),
        "gives": stages.gives(scenario),
        "udres": stages.udres(scenario),
    }
