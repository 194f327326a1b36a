"""Typical figures apply where they are asked for, and the provenance says so."""

from pathlib import Path

import pytest
from table_files import add_settings, edit, errors_of, read, write_tables

from w2blp.io.region.layout import typical_figures as figures

COW, PIG = 15.24 / 0.74 * 0.90718474, 14.69 / 9.09 * 0.90718474
HERDS = "id,x,y,heads: dairy cows,heads: fattening_pigs\nA,0,0,100,\nB,1,0,10,2000\nC,2,0,,"


def test_head_counts_add_to_the_waste(farms):
    write_tables(farms, sources="id,x,y,waste,heads: dairy_cows\nA,0,0,5,100\nB,1,0,7,\nC,2,0,,1")
    region, warnings = read(add_settings(farms, provenance="Our census."))
    assert [s.waste for s in region.sources] == pytest.approx([5 + 100 * COW, 7, COW])
    own, typical = region.provenance.splitlines()
    assert own == "Our census." and typical in warnings
    assert "dairy cows at 2 sources (18.7 t/year a head): USDA" in typical


def test_head_counts_by_feedstock_with_typical_yields(farms):
    feedstocks = (
        "id,typical,dow_yield,biomethane_yield\nGülle,cattle_slurry,0.2,\npig_slurry,,1,0.01"
    )
    region = read(write_tables(farms, sources=HERDS, feedstocks=feedstocks))[0]
    assert dict(region.sources[1].supply) == pytest.approx(
        {"Gülle": 10 * COW, "pig_slurry": 2000 * PIG}
    )
    assert not region.sources[2].supply
    yields = [feedstock.biomethane_yield for feedstock in region.feedstocks]
    assert yields == pytest.approx([17 * 0.000717 / 0.2, 0.01])
    assert "yields were used for Gülle (17 Nm³/t): Germany's" in region.provenance


def test_a_name_alone_asks_for_nothing(farms):
    write_tables(farms, feedstocks="id\nstraw", sources="id,x,y,straw,dairy_cows\nA,0,0,4,100")
    region = read(farms)[0]
    assert region.feedstocks[0].biomethane_yield is None and region.provenance is None
    assert region.sources[0].total_supply == 4


def test_a_count_is_proposed_and_adopted(farms):
    write_tables(farms, sources="id,x,y,Dairy cows\nA,0,0,100")
    assert "`sources,heads: dairy_cows,Dairy cows,`" in "".join(errors_of(farms))
    region = read(farms, columns={"sources.heads: dairy_cows": "Dairy cows"})[0]
    assert region.sources[0].waste == pytest.approx(100 * COW)


def test_plant_costs(farms):
    sizes = (
        'id,typical,gas_capacity (MW),fixed_cost\nA,"biogas_plant, upgrading",2,\nB,upgrading,1,7'
    )
    write_tables(farms, sizes=sizes, digester_sites='id,x,y,setup_cost,sizes\nD,1,1,0,"A, B"')
    add_settings(farms, cost_unit="EUR/year", budget_unit="million EUR")
    region = read(farms)[0]
    upkeep = 2000 * (1097.9155 * 0.077769 + 205.2039 * 0.170397 + 8.76 * 4.4251)
    costs = [cost for size in region.sizes for cost in (size.setup_cost, size.fixed_cost)]
    assert costs == pytest.approx([2.6062388, upkeep, 0.2052039, 7])
    assert "B (setup_cost of upgrading): Danish Energy Agency" in region.provenance
    edit(farms / "settings.csv", "million EUR", "million USD")
    assert "typical costs are in euros" in errors_of(farms)[0]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"sources": "id,x,y,waste,heads: llamas\nA,0,0,1,2"}, "kinds of animal: dairy_cows, "),
        (
            {"sources": HERDS.replace("100", "-1")},
            "row 2, column D (heads: dairy_cows): -1 is negative",
        ),
        ({"sources": HERDS, "feedstocks": "id\npig_slurry"}, "dairy_cows give cattle_slurry"),
        ({"sources": "id,x,y,A\nF,0,0,1", "feedstocks": "id,typical\nA,hay"}, 'for "hay"'),
    ],
)
def test_what_has_no_figure(farms, tables, message):
    (error,) = errors_of(write_tables(farms, **tables))
    assert message in error


def test_the_manual_lists_each_figure():
    page = (Path(__file__).parents[2] / "docs/reference/typical.md").read_text(encoding="utf-8")
    for name, herd in figures.LIVESTOCK.items():
        assert f"| `{name}` | {herd[1]:g} | {herd[2]:g} | " in page
    for name, costs in figures.PLANTS.items():
        assert f"| `{name}` | {' | '.join(map(str, costs))} |" in page
    for name, volume in figures.METHANE_YIELDS.items():
        assert f"| `{name}` | {volume} |" in page
