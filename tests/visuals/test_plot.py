import subprocess
import sys
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from region_features import LISTS

import w2blp
from w2blp import plot
from w2blp.cli.main import main
from w2blp.instance.io import parse_instance
from w2blp.solution.models import Solution


def drawn(ax):
    return {collection.get_label(): collection for collection in ax.collections}


def segments(ax, name):
    return [segment.tolist() for segment in drawn(ax)[name].get_segments()]


def test_plants_shows_what_is_built_on_the_given_axes(instance, solution):
    ax = Figure().add_subplot()
    assert plot.plants(instance, solution, ax=ax) is ax
    assert drawn(ax)["Digester"].get_offsets().tolist() == [[6, 8]]
    assert drawn(ax)["Site not used"].get_offsets().tolist() == [[12, 1]]
    assert segments(ax, "Grid pipeline") == [[[6, 8], [0, 8]]]
    assert [text.get_text() for text in ax.texts] == ["Old mill"]
    assert (ax.get_xlabel(), ax.get_aspect()) == ("x (km)", 1)


def test_haulage_draws_each_load_that_moves_and_heavier_ones_wider(instance, solution):
    ax = plot.haulage(instance, solution)
    assert segments(ax, "Waste") == [[[3, 4], [0, 0]]]
    assert segments(ax, "Dried waste (DOW)") == [[[0, 0], [6, 8]]]
    more, less = drawn(ax)["Fertilizer"].get_linewidths()
    assert more > less


def test_gas_draws_the_way_to_the_customer(instance, solution):
    ax = plot.gas(instance, solution)
    assert segments(ax, "Gas to liquefaction") == [[[6, 8], [9, 4]]]
    assert segments(ax, "LNG") == [[[9, 4], [12, 8]]]


def test_a_layout_without_locations_says_that_it_is_schematic(data, plan_for):
    for name in LISTS:
        for entity in data[name]:
            del entity["location"]
    instance = parse_instance(data)
    for ax in plot.overview(instance, plan_for(instance)).axes:
        assert ax.get_xlabel().startswith("Schematic")
        assert len(ax.get_xticks()) == 0


def test_dollar_signs_and_control_characters_stay_text(instance, plan_for, tmp_path):
    odd = "$\\nosuch{$ <b>\x07"
    instance = instance.replace(
        name=odd, units={"distance": odd}, digester_sites={"A": {"name": odd}}
    )
    plot.save(plot.overview(instance, plan_for(instance)), tmp_path / "plan.svg")
    assert ElementTree.parse(tmp_path / "plan.svg").getroot().tag.endswith("svg")
    assert "nosuch" in (tmp_path / "plan.svg").read_text()


def test_a_plan_that_fails_the_check_is_not_drawn(instance, solution):
    with pytest.raises(w2blp.InputError, match=r"(?s)does not fit.*budget"):
        plot.plants(instance.replace(budget=8), solution)


def test_plotting_leaves_pyplot_and_the_settings_alone(instance, solution, tmp_path):
    instance.save(tmp_path / "i.json")
    solution.save(tmp_path / "s.json")
    script = """
import sys, matplotlib, w2blp
before = dict(dict.items(matplotlib.rcParams))
from w2blp import plot
plot.save(plot.gas(w2blp.load("i.json"), w2blp.load_solution("s.json")), "gas.png")
print("matplotlib.pyplot" in sys.modules, dict(dict.items(matplotlib.rcParams)) == before)
"""
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (ran.stdout.split(), ran.stderr) == ([b"False", b"True"], b"")


@pytest.fixture
def run(instance, solution, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance.save("i.json")
    solution.save("s.json")
    Solution(format_version="1.0", status="infeasible").save("none.json")
    return lambda line: CliRunner().invoke(main, line.split())


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        ("s.json -o out.PNG --dpi 40", b"\x89PNG"),
        ("s.json --view gas -o out.pdf", b"%PDF"),
        ("-o out.svg", b"<?xml"),
    ],
)
def test_the_command_writes_the_format_that_the_name_asks_for(run, tmp_path, arguments, start):
    assert run(f"plot i.json {arguments}").exit_code == 0
    assert next(tmp_path.glob("out.*")).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("plot i.json s.json -o out.gif", 1, ".png, .svg or .pdf"),
        ("plot i.json s.json -o nowhere/out.png", 1, "does not exist"),
        ("plot i.json none.json -o out.png", 1, "none.json: the solution holds no plan"),
        ("plot i.json --view gas -o out.png", 2, "needs a SOLUTION"),
        ("report i.json none.json -o out.html", 1, "none.json: the solution holds no plan"),
        ("report i.json s.json -o s.json", 1, "end the name in .html"),
    ],
)
def test_the_commands_refuse_clearly_and_write_nothing(run, tmp_path, line, code, words):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = run(line)
    assert result.exit_code == code
    assert words in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_report_command_writes_the_page(run, tmp_path):
    assert run("report i.json s.json -o out.html").exit_code == 0
    assert "<h1>Two farms</h1>" in (tmp_path / "out.html").read_text(encoding="utf-8")
