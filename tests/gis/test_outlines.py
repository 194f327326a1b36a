"""A map's outlines from zipped layers."""

import zipfile

import numpy as np
import pytest
from gis_files import write_layer

from w2blp.io.gis.outlines import read_outlines


@pytest.mark.parametrize("name", ["zones.gpkg", "zones.geojson", "zones.shp"])
def test_a_zipped_layer_gives_the_outlines_of_the_layer_itself(tmp_path, name):
    layer = write_layer(tmp_path / name, shape=lambda point: point.buffer(500))
    with zipfile.ZipFile(packed := tmp_path / "packed.zip", "w") as archive:
        for part in tmp_path.glob("zones.*"):
            archive.write(part, f"maps/{part.name}")
    plain, zipped = (read_outlines(path, degrees=True).lines for path in (layer, packed))
    assert plain and np.array_equal(zipped, plain)
