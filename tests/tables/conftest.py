import shutil

import pytest
from table_files import write_tables

from w2blp import tables
from w2blp.io.region.writing.template import template_region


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


@pytest.fixture
def farms(tmp_path):
    """Three farms in format 1.1. A test writes the tables that it is about over these."""
    return write_tables(
        tmp_path / "farms",
        settings="""setting,value
            format_version,1.1
            budget,none
            min_collected,0
            min_injected,0
            dow_yield,1
            biomethane_yield,0.05
            fertilizer_yield,0.8
            lng_yield,0.9""",
        sources="id,x,y,waste\nA,0,0,10\nB,1,0,20\nC,2,0,30",
        digester_sites="id,x,y,setup_cost\nD,1,1,5",
        injection_points="id,x,y,price\nG,1,2,900",
        costs="link,per_distance\ndirect,1\ngrid_pipeline,1",
    )
