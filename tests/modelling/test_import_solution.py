"""A solver's solution of any exported model comes back as a checked plan with the solver's cost."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from farming_year import year_region
from solving_support import CASES, two_farms
from strategies import odd_region

import w2blp
from w2blp.cli.main import main
from w2blp.solving.exporting import export_model

TESTS = Path(__file__).parents[1]


def by_highs(model, path, style=0):
    solver = pytest.importorskip("highspy").Highs()
    solver.silent()
    solver.readModel(model)
    solver.run()
    solver.writeSolution(path, style)
    return solver.getObjectiveValue() if solver.getSolution().value_valid else None


def by_sparse_highs(model, path):
    return by_highs(model, path, 4)


def by_cbc(model, path, *options):
    cbc = shutil.which("cbc", path=Path(sys.executable).parent) or pytest.skip("no cbc program")
    words = [cbc, model, "-solve", *options, "-solution", path]
    subprocess.run(words, check=True, capture_output=True)
    return float(Path(path).read_text().splitlines()[0].split()[-1])


def by_cbc_with_rows(model, path):
    return by_cbc(model, path, "-printingOptions", "all")


def by_scip(model, path):
    solver = pytest.importorskip("pyscipopt").Model()
    solver.hideOutput()
    solver.readProblem(model)
    solver.optimize()
    solver.writeBestSol(path)
    return solver.getObjVal()


def by_gurobi(model, path):
    solver = pytest.importorskip("gurobipy").read(model)
    solver.optimize()
    solver.write(path)
    return solver.ObjVal


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_comes_back(instance, solve, model="model.mps", **kind):
    export_model(instance, model, **kind)
    objective = solve(model, "model.sol")
    plan = w2blp.import_solution(instance, "model.sol")
    checked = w2blp.check(instance, plan)
    assert checked.ok and checked.objective == pytest.approx(objective, rel=1e-6)
    assert (plan.status, plan.bound) == ("feasible", None)
    return plan


@pytest.mark.parametrize("model", [pytest.param("model.lp", marks=pytest.mark.slow), "model.mps"])
@pytest.mark.parametrize(
    "solve", [by_highs, by_sparse_highs, by_cbc, by_cbc_with_rows, by_scip, by_gurobi]
)
def test_each_solvers_file_is_read(solve, model):
    region = w2blp.load(TESTS / "cases-1.1" / "sizes.json")
    plan = assert_comes_back(region, solve, model, strong=True)
    assert plan.run.solver in solve.__name__ and plan.sizes.digester


@pytest.mark.parametrize(
    "kind", [{}, {"method": "full"}, {"tight": True}, {"strong": True}], ids=str
)
def test_each_kind_of_export_is_recognised(kind):
    plan = assert_comes_back(w2blp.load(CASES / "uneven.json"), by_highs, **kind)
    assert plan.run.message is None


def test_fertilizer_that_the_strong_model_splits_in_two_is_joined():
    plan = assert_comes_back(w2blp.load(TESTS / "cases-1.1" / "blend.json"), by_highs, strong=True)
    assert "further_fertilizer" in Path("model.mps").read_text() and plan.run.message is None


@pytest.mark.slow
@pytest.mark.parametrize("strong", [False, True])
@pytest.mark.parametrize("draw", [odd_region, year_region])
@pytest.mark.parametrize("seed", range(15))
def test_any_features_come_back(seed, draw, strong):
    export_model(region := draw(seed), "model.mps", strong=strong)
    if by_sparse_highs("model.mps", "model.sol") is not None:
        assert_comes_back(region, by_sparse_highs, strong=strong)


def test_a_users_variables_come_back():
    model = w2blp.Model(two_farms())
    lorries = model.add_variable("lorries", integer=True, upper=9)
    model.add(lorries >= 2.5)
    model.add_cost(lorries)
    plan = assert_comes_back(model.to_instance(), by_highs, strong=True)
    assert plan.added_variables == {"lorries": 3}


@pytest.fixture(scope="module")
def values(tmp_path_factory):
    """The optimal values that are not 0, by the names of their columns."""
    folder = tmp_path_factory.mktemp("values")
    export_model(w2blp.load(CASES / "uneven.json"), folder / "model.mps")
    by_sparse_highs(str(folder / "model.mps"), str(folder / "model.sol"))
    lines = (folder / "model.sol").read_text().partition("# Columns")[2].splitlines()[1:]
    return {name: float(value) for name, value, _ in map(str.split, lines)}


def imported(values, head="", digits=17):
    text = head + "".join(f"{name} {value:.{digits}g}\n" for name, value in values.items())
    Path("own.sol").write_text(text)
    words = ["import", "solution", str(CASES / "uneven.json"), "own.sol", "-o", "plan.json"]
    return CliRunner().invoke(main, words)


def test_flows_with_few_digits_are_solved_again(values):
    assert imported(values).exit_code == 0
    exact = w2blp.load_solution("plan.json")
    assert "solved again" in imported(values, digits=5).stdout
    assert w2blp.load_solution("plan.json").objective == pytest.approx(exact.objective)


def test_a_trickle_through_a_closed_plant_does_not_open_it(values):
    sites = w2blp.load(CASES / "uneven.json").pretreatment_sites
    closed = next(site.id for site in sites if f"open_pretreatment({site.id})" not in values)
    trickle = {f"waste(farm_0.1,{closed})": 1e-6, f"open_pretreatment({closed})": 1e-7}
    result = imported(values | trickle)
    assert result.exit_code == 0 and "solved again" not in result.stdout
    assert closed not in w2blp.load_solution("plan.json").open.pretreatment


def test_values_that_are_no_plan_are_refused(values):
    without_waste = {name: x for name, x in values.items() if not name.startswith("waste")}
    for faulty, head, words in [
        (without_waste, "", "the plan fails the check"),
        (values, "objective value: 1\n", "cut short, or solves another instance"),
        (values | {"open_digester(D1)": 0.5}, "", "not its relaxation"),
        (values | {"waste(S1,nowhere)": 1}, "", 'has a column "waste(S1,nowhere)"'),
        (values | {"collected": float("nan")}, "", "no finite number"),
        (values, "collected 1\n", "has a value already"),
        (values, "Infeasible - objective value 1\n", "found no plan"),
        ({}, "Model status\nInfeasible\n\n# Primal solution values\nNone\n", "found no plan"),
        ({}, "solution status: infeasible\nno solution available\n", "found no plan"),
        ({}, "", "holds no solution"),
    ]:
        result = imported(faulty, head)
        assert result.exit_code == 1 and words in result.stderr and "own.sol" in result.stderr
    assert not Path("plan.json").exists()
