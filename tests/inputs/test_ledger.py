import pytest

from svsim.errors import InputError
from svsim.inputs.ledger import Ledger
from svsim.remarks import Remark, remarks, warn
from tests.support import files


def test_what_a_reader_said_before_it_failed_is_passed_on(tmp_path):
    def reader(path):
        warn("Every line is damaged.")
        raise InputError("There are no records.")

    ledger = Ledger()
    path = ledger.file("space.orbits", str(files.write(tmp_path, "orbits.txt", "?")))
    with remarks(pass_on=False) as heard, pytest.raises(InputError, match="no records"):
        ledger.read(reader, path)
    assert heard == [Remark("Every line is damaged.", is_warning=True)]
