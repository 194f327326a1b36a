"""Maps and the report of format 1.1."""

import re

import pytest
from report_pages import hand_made, rows, section, sections, words

import w2blp
from w2blp import plot, report, tables


def test_the_report_opens_with_the_answers():
    page = report.to_html(*hand_made(objective=-343.1, bound=-343.1))
    assert sections(page)[:3] == ["pays", "first", "summary"]
    assert "Yes: it makes a profit of 343 EUR a year" in words(section(page, "pays"))
    assert {"Revenues 806.0", "Costs 462.9", "Profit 343.1"} < set(rows(page, "costs"))
    assert re.search(r"of a budget of \d+ hundred EUR", section(page, "summary"))
    assert {"Haulage 2.00", "Net emissions −33.00"} < set(rows(page, "emissions"))
    assert "straw 20.00 20.00 100% 25%" in rows(page, "feedstocks")
    assert "Waste to digesters 20.00 20%" in rows(page, "balance")


def test_the_margin_of_a_profit_stands_beside_the_proof():
    said = "The profit is gone if revenues are 42.6% lower, or costs 74.1% higher."
    assert said in words(section(report.to_html(*hand_made()), "proof"))
    assert "profit is gone" not in report.to_html(*hand_made({"finance": None}))


def test_typical_figures_are_owned_up_to_beside_the_proof(tmp_path):
    tables.write(tmp_path / "region", hand_made({"provenance": "A survey."})[0])
    sources = "id,straw,slurry,heads: dairy_cows,fertilizer_limit\nF1,,,3,15\nF2,20,20,,"
    (tmp_path / "region" / "sources.csv").write_text(sources)
    feedstocks = "id,typical,biomethane_yield\nslurry,cattle_slurry,\nstraw,,default"
    (tmp_path / "region" / "feedstocks.csv").write_text(feedstocks)
    (tmp_path / "region" / "blend.csv").unlink()
    provenance = tables.read(tmp_path / "region")[0].provenance
    typical = "Typical gas yields were used for slurry"
    page = report.to_html(*hand_made({"provenance": provenance}))
    assert f"not this region's own. {typical}" in words(section(page, "proof"))
    assert "A survey." in page and "A survey." not in section(page, "proof")


def test_a_plan_of_format_1_0_meets_none_of_the_rest(instance, solution):
    page = report.to_html(instance, solution)
    assert sections(page) == ["summary", "proof", "where", "costs", "build", "balance", "limits"]
    told = words(page[: page.index("<script>")].partition("<body>")[2]) + solution.summary(instance)
    for word in ("feedstock", "scenario", "period", "emission", "capital", "direct"):
        assert word not in told.lower()


def test_the_report_has_the_timeline_the_spread_and_each_plants_use(everything):
    page = report.to_html(*everything)
    assert "2030 for 5 years 1.241 0.948 4,584 254.3 −101.3 78,699" in rows(page, "timeline")
    found = rows(page, "scenarios")
    assert {"summer 35% 4,624 236.9 −131.1 44,065", "D3 digester 100% 100% 100%"} < set(found)
    assert "Profit with that allowance 67,624" in rows(page, "costs")


def test_a_limit_is_that_of_the_size_built_and_of_the_last_period(everything):
    found = rows(report.to_html(*everything), "limits")
    assert {"Emissions cap −177.4 −201.9 no", "Gas capacity 202 202 at 1 of 1 digester"} < set(
        found
    )


def test_a_plot_shows_one_period_and_scenario(everything):
    def count(ax, name):
        (drawn,) = (each for each in ax.collections if each.get_label() == name)
        return len(drawn.get_segments() if "pipeline" in name else drawn.get_offsets())

    first, last = plot.plants(*everything, period="2027"), plot.plants(*everything)
    assert [count(ax, "Pretreatment plant") for ax in (first, last)] == [1, 2]
    assert [count(ax, "Grid pipeline") for ax in (first, last)] == [2, 3]
    assert plot.haulage(*everything, scenario="summer").get_title("left").endswith("2035, summer")
    with pytest.raises(w2blp.InputError, match="summer"):
        plot.gas(*everything, scenario="sumer")
