"""Studies in the report."""

import pytest
from click.testing import CliRunner
from report_pages import hand_made, rows, section, sections, words

import w2blp
from w2blp import report
from w2blp.analysis.studies.decisions.scarcity import MarginalValue
from w2blp.analysis.studies.results import Range
from w2blp.analysis.studies.trial import CaseOutcome
from w2blp.cli.main import main
from w2blp.report import studies as reporting
from w2blp.solution.checker.findings import Violation


@pytest.fixture
def plans():
    """The second also opens P2, which costs 100 over ten years and takes nothing in."""
    edits = {"budget": 20, "pretreatment_sites.1.setup_cost": 1}
    instance, first = hand_made(edits, objective=-343.1)
    opened = first.open.model_dump() | {"pretreatment": ["P1", "P2"]}
    return instance, first, hand_made(edits, objective=-333.1, open=opened)[1]


@pytest.mark.parametrize("beaten", [False, True])
def test_the_runner_up_is_among_the_opening_answers(plans, beaten):
    instance, given, other = (plans[0], plans[2], plans[1]) if beaten else plans
    plants = tuple(
        tuple((kind, site) for kind, ids in plan.open for site in ids) for plan in (given, other)
    )
    study = w2blp.Alternatives(instance, given.objective, 0.05, 1, (other,), plants, other)
    page = report.to_html(instance, given, studies=study)
    assert sections(page)[:4] == ["pays", "first", "summary", "alternatives"]
    said = "10 EUR/year less. It adds the pretreatment plant at P2."
    if beaten:
        said = "10 EUR/year more, so it beats the given plan. It leaves out the pretreatment plant"
    assert f"The runner-up earns {said}" in words(section(page, "alternatives"))
    assert rows(page, "alternatives")[2].startswith(
        "1 343.1 3% more" if beaten else "1 333.1 2.9% less"
    )


def test_a_runner_up_with_no_plants_is_called_building_nothing(plans):
    nothing = w2blp.Solution(format_version="1.1", status="feasible", objective=0)
    instance, plan = hand_made({"policy.min_collected": 0}, objective=-343.1)
    study = w2blp.Alternatives(instance, plan.objective, 0.05, 1, (), ((),), nothing)
    page = report.to_html(instance, plan, studies=study)
    assert "to build nothing, which earns 343 EUR/year less." in words(page)


def test_two_plans_stand_side_by_side_with_a_profit_as_a_profit(plans):
    found = rows(report.to_html(*plans[:2], studies=[w2blp.compare(*plans)]), "compare")
    assert {"Profit (EUR/year) 343.10 333.10 −10", "P2 pretreatment – idle"} < set(found)
    assert "Gas sales 220.00 220.00" in found


def test_marginal_values_say_where_they_are_one_sided(plans):
    values = (
        MarginalValue("supply", "sources", "F2", "straw", None, 20, -2.0, float("inf")),
        MarginalValue("capacity", "digester_sites", "D1", None, None, 90, 0.0, 0.0),
        MarginalValue("min_collected", None, None, None, None, 0.5, -3.0, -3.0),
    )
    page = report.to_html(*plans[:2], studies=w2blp.MarginalValues(plans[0], values))
    found = set(rows(page, "scarce"))
    assert {"F2 straw 20 −2 breaks a rule one-sided", "Least share collected 50% −3 −3"} < found
    assert "Not scarce anywhere: digester capacity." in words(page)
    assert "Supply: a unit more costs up to 2" in words(section(page, "where"))


def test_an_assessment_names_the_scenario_that_breaks_a_rule(plans):
    years = plans[0].replace(scenarios=[{"id": name, "weight": 0.5} for name in ("wet", "dry")])
    short = Violation("min_collected", "", "5 too little")
    cases = tuple(
        CaseOutcome(None, name, 0.5, -300, 100, 100, 32, 0, broken)
        for name, broken in (("wet", ()), ("dry", (short,)))
    )
    optimum, unknown = Range(-300, -290), Range()
    study = w2blp.Assessment(
        years, cases, None, optimum, Range(-320, -320), {}, unknown, unknown, unknown, ()
    )
    page = report.to_html(*plans[:2], studies=study)
    assert "The design breaks a rule in 1 of 2 cases." in words(section(page, "assessment"))
    found = rows(page, "assessment")
    assert "dry 50% 300.0 100.0 100.0 32.00 min_collected" in found and "5 too little" in page
    assert "The best single design 290 to 300" in found and "This design breaks a rule" in found
    assert found[-2].endswith("not known") and found[-1].endswith("would gain 20 to 30")


def test_a_study_of_another_plan_or_an_unknown_one_is_refused(plans):
    with pytest.raises(w2blp.InputError, match="another instance or plan"):
        report.to_html(plans[0], plans[2], studies=w2blp.compare(*plans))
    with pytest.raises(w2blp.InputError, match="'marginal'; give all, alternatives, marginals"):
        report.to_html(*plans[:2], studies="marginal")


@pytest.fixture
def run(plans, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, document in zip(("i", "s", "other"), plans, strict=True):
        document.save(f"{name}.json")
    return lambda line: CliRunner().invoke(main, f"report i.json s.json -o r.html {line}".split())


def test_ctrl_c_skips_the_other_studies_and_keeps_the_report(run, plans, tmp_path, monkeypatch):
    stopped = w2blp.MarginalValues(plans[0], (), complete=False, interrupted=True)
    monkeypatch.setitem(reporting._RUNS, "marginals", lambda *_, **__: stopped)
    assert (
        run("--with marginals --with alternatives --why D1 --compare other.json").exit_code == 130
    )
    found = set(sections((tmp_path / "r.html").read_text(encoding="utf-8")))
    assert {"scarce", "compare"} < found and not {"alternatives", "why"} & found


@pytest.mark.parametrize(
    ("line", "message"), [("--why D9", '"D9"'), ("--compare i.json", "i.json: ")]
)
def test_bad_arguments_are_refused_before_any_study_runs(run, tmp_path, line, message):
    ran = run(f"--with all {line}")
    assert ran.exit_code == 1 and message in ran.stderr and "running" not in ran.stderr
    assert not (tmp_path / "r.html").exists()


@pytest.mark.slow
def test_the_command_runs_each_study(run, tmp_path):
    ran = run("--with all --with assess --why D1 --why pretreatment:P2 --time-limit 20")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert ran.exit_code == 0 and {"alternatives", "scarce", "why", "assessment"} < {
        *sections(page)
    }
    assert "Why a digester at D1?" in page and "Why no pretreatment plant at P2?" in page
    assert len(sections(page)) == len(set(sections(page)))
