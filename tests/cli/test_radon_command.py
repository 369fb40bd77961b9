"""Radon transforms on files."""

import numpy as np
import pytest

import quatseis
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.multiples import marine_files


@pytest.mark.slow
def test_a_file_goes_to_panels_and_back_under_the_same_headers(command, tmp_path):
    source = tmp_path / "marine.sgy"
    source.write_bytes(marine_files()["marine.sgy"])
    settings = ("velocity=1900", "3.inverse=true", "solver=least-squares")
    options = (word for each in settings for word in ("--set", each))
    command("run", "nmo+radon+radon", source, "-o", tmp_path / "back", *options)
    given, found = (quatseis.open(path)[2] for path in (source, tmp_path / "back" / source.name))
    np.testing.assert_array_equal(found.headers[0].raw, given.headers[0].raw)
    assert quality_db(quatseis.apply("nmo", given, velocity=1900).data, found.samples) > 15
