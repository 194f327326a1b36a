"""Summaries, progress lines, and what a notebook shows."""

import pytest
from documents import tiny, tiny_plan
from report_pages import hand_made, section, words

import w2blp
from w2blp import report
from w2blp.cli.live import _line
from w2blp.instance.io import parse_instance
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.from_plan import to_solution
from w2blp.solution.io import parse_solution
from w2blp.solution.to_plan import to_plan
from w2blp.solving.run_state import Progress

EARNS = Objective(earns=True)


def lines(instance, solution):
    return [" ".join(line.split()) for line in solution.summary(instance).splitlines()]


def prose(instance, solution):
    return " ".join(solution.summary(instance).split())


def test_the_summary_says_what_to_build_what_it_earns_and_how_good_it_is():
    units, name = {"cost": "EUR", "quantity": "t"}, {"D1": {"name": "Mill\x1b"}}
    instance = parse_instance(tiny()).replace(units=units, digester_sites=name)
    solution = to_solution(instance, to_plan(instance, parse_solution(tiny_plan())), bound=163.0)
    said = lines(instance, solution)
    assert said[0] == "tiny: a workable plan, not proven optimal"
    assert "D1 Mill\\u001b: takes 50 t of DOW" in said
    assert {"Budget spent: 7.75 of 10 (77.5%)", "LNG profit 400.0000", "Profit -164.0000"} < set(
        said
    )
    assert prose(instance, solution).endswith(
        "No plan can make a loss of less than 163 EUR. "
        "The gap, the most a better plan could gain, is 1 EUR (0.61%)."
    )


def test_the_summary_of_no_plan_gives_the_reason():
    run = {"method": "auto", "solver": "cbc", "stop_reason": "time_limit", "seconds": 2}
    run["message"] = "m"
    solution = w2blp.Solution(format_version="1.0", status="no_solution", bound=5, run=run)
    assert solution.summary().split("\n\n") == [
        "Result: no plan was found, though one may exist; the search ran out of time",
        "A longer time limit may help. No plan can cost less than 5.",
        "Method auto with cbc, 2.00 s.\n  Note: m",
    ]


def test_a_region_that_earns_nothing_is_told_its_costs(region_cases):
    instance = w2blp.load(region_cases.parent / "cases" / "all-to-grid.json")
    instance = instance.replace(
        customers=[], liquefaction_sites=[], costs={"lng": None, "liquefaction_pipeline": None}
    )
    solution = w2blp.solve(instance, method="reduced", solver="highs")
    page = report.to_html(instance, solution, ground=False)
    for told in (prose(instance, solution), words(section(page, "summary"))):
        assert "Cost" in told and "rofit" not in told


def test_progress_has_the_profits_sign_and_no_exponent():
    progress = Progress(1, -1.2225346e8, -123_000_000.4, 0.006, gross=1e8)
    assert _line(progress, EARNS) == (
        "1.0 s   profit 122,253,460   best possible 123,000,001   gap 0.611%"
    )


def test_a_profit_reads_as_a_profit():
    said = lines(*hand_made(objective=-343.1, bound=-400))
    assert {"Gas sales 220.0000", "Capital charge 87.5000", "Profit 343.1000"} < set(said)
    assert "No plan can make a profit of more than 400 EUR/year." in " ".join(said)


def test_a_gap_of_floating_point_error_is_none():
    assert "the gap is 0." in prose(*hand_made(objective=-343.1, bound=-343.1 - 1e-12))


def test_where_costs_and_revenues_cancel_the_gap_is_money_and_a_share_of_the_gross_cost():
    plan = hand_made({"feedstocks.1.price": 20}, objective=-3.1, bound=-7.3)
    summary, page = prose(*plan), words(report.to_html(*plan))
    assert "is 4.2 EUR/year: 0.537% of the gross cost." in summary
    assert "more than 4.2 EUR/year. That is 0.537% of all costs." in page
    progress = _line(Progress(1, -3.1, -7.3, 4.2 / 3.1, gross=782.9), EARNS)
    assert progress.endswith("gap 4.2 (0.537% of gross cost)")
    assert "135" not in summary + progress
    assert _line(Progress(1, 0.0, -7.3, None, gross=0.0), EARNS).endswith("gap 7.3")


def test_the_summary_has_the_timeline_the_spread_and_each_plants_use(everything):
    said = lines(*everything)
    assert {"2030: 1 pipeline.", "2030 (for 5 years) 1.241 0.948 4,584 254.3 -101.3 78,699"} < set(
        said
    )
    assert any(line.startswith("Budget spent: 7.32166 of 18.8 ") for line in said)
    assert "summer 35% 4,624 236.9 -131.1 44,065" in said
    assert "D3 (digester) 100% 100% 100%" in said


def test_names_stay_text_in_a_notebook():
    for document in hand_made({"name": "<i>$x$"}):
        assert "&lt;i&gt;$x$" in document._repr_html_() and "<i>" not in document._repr_html_()


@pytest.mark.slow
def test_the_library_runs_in_a_jupyter_kernel(tmp_path):
    manager = pytest.importorskip("jupyter_client.manager")
    pytest.importorskip("ipykernel")
    kernel, client = manager.start_new_kernel(cwd=str(tmp_path), startup_timeout=120)

    def shown(code):
        messages = []
        reply = client.execute_interactive(code, timeout=300, output_hook=messages.append)
        assert reply["content"]["status"] == "ok", reply["content"]
        (data,) = (m["content"]["data"] for m in messages if m["msg_type"] == "execute_result")
        assert len(data["text/plain"]) < 6000
        return data

    try:
        region = shown("import w2blp; region = w2blp.example('farms'); region")
        assert "Feedstocks" in region["text/html"] and len(region["text/html"]) < 1500
        assert "Profit" in shown("plan = w2blp.solve(region, gap=0.05); plan")["text/html"]
        assert "Does it pay? Yes" in shown("w2blp.business_case(region, plan)")["text/html"]
        draw = "%matplotlib inline\nfrom w2blp import plot; plot.overview(region, plan)"
        assert "image/png" in shown(draw)
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
