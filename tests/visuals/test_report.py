import pytest
from report_pages import rows, section, words

import w2blp
from w2blp import report
from w2blp.instance.network import FLOWS, LISTS
from w2blp.report.style import LINES, LIST_OF, MARKS


def proof(instance, solution):
    return words(section(report.to_html(instance, solution), "proof"))


def test_costs_are_recomputed_from_the_flows(instance, solution):
    assert rows(report.to_html(instance, solution), "costs") == [
        "Item Amount (EUR)",
        "Revenues 11,200",
        "LNG profit 11,200",
        "Costs 1,096",
        "Waste haulage 200",
        "DOW haulage 800",
        "Fertilizer haulage 96",
        "Profit 10,104",
    ]


def test_the_mass_balance_accounts_for_every_tonne(instance, solution):
    assert rows(report.to_html(instance, solution), "balance")[1:] == [
        "Waste at the sources 100.00",
        "Waste to pretreatment plants 100.00 100%",
        "Not collected 0 0%",
        "Into pretreatment plants 100.00",
        "Dried waste to digesters 80.00 80%",
        "Removed in drying 20.00 20%",
        "Into digesters 80.00",
        "Gas to liquefaction plants 16.00 20%",
        "Gas to injection points 48.00 60%",
        "Fertilizer to sources 12.00 15%",
        "Residue 4.00 5%",
        "Into liquefaction plants 16.00",
        "LNG to customers 11.20 70%",
        "Lost in liquefaction 4.80 30%",
    ]


def test_what_to_build_adds_up_to_the_spend(instance, solution):
    found = rows(report.to_html(instance, solution), "build")
    assert {"Total 8.750", "Left of the budget 1.250", "Old mill A 80.00 50% 5.000"} < set(found)
    assert "Old mill → G A → G 6.00 48.00 0.500" in found


def test_what_stands_already_costs_nothing(instance, plan_for):
    instance = instance.replace(
        digester_sites={"A": {"status": "existing"}},
        existing_pipelines={"grid": [{"from": "A", "to": "G"}]},
    )
    page = report.to_html(instance, plan_for(instance))
    assert {"Digesters 0 1 0", "Grid pipelines 0 1 0", "Total 3.250"} < set(rows(page, "build"))
    assert "builds 1 pretreatment plant and 1 liquefaction plant." in words(page)


def test_the_gap_is_set_against_the_haulage_bill(instance, plan_for):
    text = proof(instance, plan_for(instance, bound=-10204))
    assert "Proven: no plan can be better by more than 100 EUR." in text
    assert "9.13% of the haulage bill, or 0.99% of the profit" in text
    assert "fairer measure" in text


def test_only_a_closed_gap_is_called_the_best(instance, plan_for):
    assert "best possible" in proof(instance, plan_for(instance, status="optimal", bound=-10104))
    nearly = plan_for(instance, status="optimal", bound=-10104.5)
    assert "best possible" not in proof(instance, nearly)


@pytest.mark.parametrize("case", ["no bound", "other data", "extended", "no record"])
def test_nothing_is_called_proven_without_a_proof_for_this_instance(instance, plan_for, case):
    run = {"method": "extended full", "solver": "cbc", "stop_reason": "finished", "seconds": 1}
    closed = {"status": "optimal", "bound": -10104}
    solution = {
        "no bound": plan_for(instance),
        "other data": plan_for(instance.replace(budget=9), **closed),
        "extended": plan_for(instance, run=run, **closed),
        "no record": plan_for(instance, **closed).model_copy(update={"instance": None}),
    }[case]
    text = proof(instance, solution)
    assert "Proven" not in text
    assert ("Claimed, not confirmed" if case == "no record" else "a better one may exist") in text


def test_a_search_that_ran_out_of_time_says_so(instance, plan_for):
    run = {"method": "auto", "solver": "cbc", "stop_reason": "time_limit", "seconds": 60}
    assert "ran out of time" in proof(instance, plan_for(instance, bound=-11000, run=run))


def test_another_tools_solution_gets_a_schematic_report(cases):
    instance = w2blp.load(cases / "uneven.json")
    page = report.to_html(instance, w2blp.load_solution(cases / "uneven.solution.json"))
    assert "Schematic, not a map" in page
    assert "Profit 32,142" in words(page)


def test_a_region_with_no_waste_and_no_budget_has_a_report(instance, plan_for):
    instance = instance.replace(budget=None, sources={"F1": {"waste": 0}, "F2": {"waste": 0}})
    nothing = plan_for(instance, objective=0, bound=0, open={}, pipelines={}, flows={})
    text = words(report.to_html(instance, nothing))
    assert "builds no new plant" in text and "no budget was set" in text


def test_each_limit_is_set_beside_what_the_plan_uses(instance, solution):
    assert rows(report.to_html(instance, solution), "limits")[1:] == [
        "Least share collected 100% 100% yes",
        "Least share to the grid 75% 75% yes",
        "Digester capacity 160.00 t 80.00 t at 0 of 1 digester",
        "LNG demand 20.00 t 11.20 t at 0 of 1 customer",
    ]


def test_combined_requirements_are_told_as_one_rule(instance, plan_for):
    instance = instance.replace(requirements="combined", min_collected=0.8)
    told = words(section(report.to_html(instance, plan_for(instance)), "limits"))
    assert "the gas that 60% of all waste would yield" in told and "Least share" not in told


def test_every_kind_of_place_and_flow_has_a_look():
    assert (set(MARKS), set(LINES)) == ({"unused", *LISTS, *LIST_OF}, set(FLOWS))
