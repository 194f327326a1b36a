"""`new`, `import tables` and `tables`, as a planner runs them."""

import pytest
from click.testing import CliRunner
from table_files import edit

import w2blp
from w2blp import tables
from w2blp.cli.main import main


def run(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.mark.parametrize("name", ["region.xlsx", "region"])
def test_new_writes_a_valid_template_and_never_over_work(tmp_path, region, name):
    path = tmp_path / name
    assert run("new", path).exit_code == 0
    assert (run("validate", path).stderr, w2blp.load(path)) == ("", region)
    tables.write(path, region.replace(budget=99), overwrite=True)
    again = run("new", path)
    assert again.exit_code == 1 and "--overwrite" in again.stderr
    assert w2blp.load(path).budget == 99
    assert run("new", path, "--overwrite").exit_code == 0
    assert w2blp.load(path) == region


def test_a_name_that_is_no_workbook_does_not_become_a_folder(tmp_path):
    assert "end the name in .xlsx" in run("new", tmp_path / "region.csv").stderr
    assert not list(tmp_path.iterdir())


def test_import_shows_warnings_and_writes_the_instance(folder, tmp_path):
    edit(folder / "customers.csv", "52.8470,8.0450,400", '53,8,"1,234"')
    edit(folder / "sources.csv", "52.9140,8.0210", "8.0210,52.9140")
    result = run("import", "tables", folder, "--decimal-mark", "comma", "-o", tmp_path / "r.json")
    assert result.exit_code == 0 and "warning: sources.csv, row 2" in result.stderr
    assert w2blp.load(tmp_path / "r.json").customers[0].demand == 1.234


def test_import_does_not_write_over_its_input(workbook, region):
    assert run("import", "tables", workbook, "-o", workbook, "--overwrite").exit_code == 1
    assert w2blp.load(workbook) == region


def test_from_the_template_to_the_tables_of_its_plan(workbook, tmp_path):
    plan = tmp_path / "plan.json"
    assert run("solve", workbook, "--method", "reduced", "-o", plan).exit_code == 0
    assert run("tables", workbook, plan, "-o", tmp_path / "plan").exit_code == 0
    assert "\ndigester,D" in (tmp_path / "plan" / "plants.csv").read_text()
    assert run("tables", workbook, plan, "-o", workbook).exit_code == 1
