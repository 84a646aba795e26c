import pytest

import svsim
from tests.support import files


@pytest.mark.parametrize("step", [svsim.variogram, svsim.crossval, svsim.build_threat])
def test_too_few_stations_are_named_as_the_cause(tmp_path, step):
    with pytest.raises(svsim.InputError, match="too few stations"):
        step(files.write(tmp_path, "one.csv", files.MEASUREMENTS))
