"""The strong export has the plain MILP's optimum, for whichever solver reads the file."""

import math
import random

import numpy as np
import pytest
from click.testing import CliRunner
from farming_year import year_region
from search_support import optimum, seeded_chain, seeded_region, seeds
from solving_support import REGION_CASES, REGION_OPTIMA
from strategies import network_region

import w2blp
from w2blp import instances
from w2blp.backends.backend import LinearOptions
from w2blp.backends.highs import Highs
from w2blp.backends.scaling import solve_scaled
from w2blp.cli.main import main
from w2blp.common import limits
from w2blp.model.export import column_names
from w2blp.model.from_instance import to_arrays
from w2blp.solving.exporting import exported_network


def by_highs(path):
    solver = pytest.importorskip("highspy").Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    assert solver.readModel(str(path)).name != "kError"
    solver.run()
    return math.inf if "Infeasible" in solver.getModelStatus().name else solver.getObjectiveValue()


def by_scip(path):
    solver = pytest.importorskip("pyscipopt").Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    return math.inf if solver.getStatus() == "infeasible" else solver.getObjVal()


def with_additions(seed):
    """A region with sizes, a rule, an unbounded variable and a constant cost."""
    model, rng = w2blp.Model(seeded_region(seed, "sizes")), random.Random(seed)
    excess = model.add_variable("excess")
    model.add(excess >= model.open["digester"].sum() - 1)
    model.add_cost(rng.uniform(1, 300) * excess + rng.uniform(-1e4, 1e4))
    return model.to_instance()


@seeds(2, 3)
@pytest.mark.parametrize(
    "draw", [seeded_chain, seeded_region, network_region, year_region, with_additions]
)
def test_the_file_has_the_plain_optimum(tmp_path, draw, seed):
    instance = draw(seed)
    best = optimum(to_arrays(instance))
    expected = pytest.approx(math.inf if best is None else best.cost, rel=1e-6, abs=1e-6)
    for read, suffix in zip((by_highs, by_scip), (".lp", ".mps")[:: (-1) ** seed], strict=True):
        w2blp.Model(instance).export(path := tmp_path / f"model{suffix}", strong=True)
        assert read(path) == expected
    rows = (tmp_path / "model.mps").read_text().partition("COLUMNS")[0].split()[4::2]
    columns = column_names(instance, exported_network(instance, strong=True))
    assert (len(set(rows)), len(set(columns))) == (len(rows), len(columns))


def relaxed(linear):
    linear.integer[:] = False
    return solve_scaled(linear, Highs(), LinearOptions()).bound


def test_its_relaxation_beats_the_tight_one_and_holds_every_gate():
    instance = w2blp.generate("dear-pipes", sources=12, plant_sites=4, customers=3, seed=1)
    linear = exported_network(instance, strong=True).linear
    strong = relaxed(linear)
    assert strong > relaxed(exported_network(instance, tight=True).linear) + 1e-3 * abs(strong)
    seen = np.zeros(len(linear.cost), dtype=bool)
    for column, switch in linear.gates:
        first, each = ~seen[column], np.arange((~seen[column]).sum())
        terms = (each, column[first], 1.0), (each, switch[first], -linear.magnitude[column[first]])
        linear.add_rows("gate", len(each), *terms, upper=0)
        seen[column] = True
    assert relaxed(linear) == pytest.approx(strong)


def test_the_command_names_sizes_and_refuses_what_it_cannot_write(tmp_path, monkeypatch):
    path = tmp_path / "model.lp"
    words = ["export", str(REGION_CASES / "sizes.json"), "--strong", "-o", str(path)]
    assert CliRunner().invoke(main, words).exit_code == 0
    assert by_highs(path) == pytest.approx(float(REGION_OPTIMA["sizes"]))
    assert "@" in path.read_text()
    assert "leave out 'full'" in CliRunner().invoke(main, [*words, "--method", "full"]).stderr
    monkeypatch.setattr(limits, "MAX_MILP_COLUMNS", 150_000)
    with pytest.raises(w2blp.LimitError, match="export the tight model"):
        w2blp.Model(instances.load("uneven-N300M60D30-q70-s1")).export(path, strong=True)
