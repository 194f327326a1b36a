import shutil

import pytest

from w2blp import tables
from w2blp.formats.region.template import template_region


@pytest.fixture(scope="session")
def region():
    return template_region()


@pytest.fixture(scope="session")
def templates(tmp_path_factory):
    home = tmp_path_factory.mktemp("templates")
    for name in ("region", "region.xlsx", "region.geojson"):
        tables.write_template(home / name)
    return home


@pytest.fixture
def folder(templates, tmp_path):
    return shutil.copytree(templates / "region", tmp_path / "region")


@pytest.fixture
def workbook(templates, tmp_path):
    return shutil.copy(templates / "region.xlsx", tmp_path / "region.xlsx")
