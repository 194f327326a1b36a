"""The scale between set-up costs and yearly costs follows from their units, in every reader."""

import json

import pytest
from documents import farm
from table_files import edit, errors_of

import w2blp
from w2blp import InputError, InstanceBuilder, tables
from w2blp.instance.io import parse_instance


def with_units(budget, cost, **scale):
    finance = {"interest_rate": 0, "lifetime": 10, **scale}
    return parse_instance(farm() | {"units": {"budget": budget, "cost": cost}, "finance": finance})


@pytest.mark.parametrize(
    ("budget", "cost", "scale"),
    [
        ("million EUR", "EUR/year", 1e6),
        ("M€", "kEUR a year", 1e3),
        ("$m", "USD", 1e6),
        ("EUR", "thousand EUR/year", 1e-3),
        ("crore INR (2020 prices)", "lakh INR p.a.", 100),
        ("millions", None, 1e6),
        ("EUR", "EUR/month", 1 / 12),
        ("EUR", "EUR/year", 1),
        (None, "kEUR/year", 1),
        ("chests", "doubloons", 1),
    ],
)
def test_the_scale_follows_from_the_units(budget, cost, scale):
    instance = with_units(budget, cost)
    assert instance.finance.budget_scale == pytest.approx(scale)
    assert parse_instance(json.loads(instance.to_json())).digest == instance.digest
    assert with_units(budget, cost, budget_scale=instance.finance.budget_scale) == instance


@pytest.mark.parametrize("scale", [1, 1000])
def test_a_scale_that_contradicts_the_units_is_an_error(scale):
    with pytest.raises(InputError, match=r"finance\.budget_scale.*make it 1000000; leave it out"):
        with_units("million EUR", "EUR/year", budget_scale=scale)


def test_two_currencies_need_the_users_own_rate():
    with pytest.raises(InputError, match="no currency is exchanged"):
        with_units("million USD", "EUR/year")
    assert with_units("million USD", "EUR/year", budget_scale=9e5).finance.budget_scale == 9e5


def test_a_file_that_left_the_scale_out_is_the_region_that_states_it(tmp_path):
    example = w2blp.example("farms")
    example.save(file := tmp_path / "farms.json")
    edit(file, ', "budget_scale": 1000000', "")
    assert w2blp.load(file).digest == example.digest


def test_tables_name_the_cell_of_a_wrong_scale(tmp_path):
    tables.write(folder := tmp_path / "farms", w2blp.example("farms"))
    edit(folder / "settings.csv", "budget_scale,1000000", "budget_scale,1")
    (error,) = errors_of(folder)
    assert error.startswith("settings.csv, row") and "make it 1000000" in error


def test_finance_or_units_that_are_added_later():
    finance, units = {"interest_rate": 0, "lifetime": 10}, {"budget": "M€", "cost": "€/year"}
    assert w2blp.example().replace(finance=finance).finance.budget_scale == 1e6
    assert with_units(None, None).replace(units=units).finance.budget_scale == 1e6


def test_the_builder():
    builder = (
        InstanceBuilder("One farm", budget=None)
        .set_finance(interest_rate=0.05, lifetime=20)
        .set_units(cost="EUR/year", budget="million EUR")
        .set_process(dow_yield=1, biomethane_yield=0.1, fertilizer_yield=0.8, lng_yield=0.9)
        .set_policy(min_collected=0, min_injected=0)
        .add_many("sources", {"id": ["F"], "waste": [10], "x": 0, "y": 0})
        .add_digester_site("D", setup_cost=3, x=0, y=0)
        .add_injection_point("G", x=0, y=0)
        .set_cost_rule("direct")
        .set_cost_rule("grid_pipeline")
    )
    assert builder.build().finance.budget_scale == 1e6
    with pytest.raises(InputError, match="make it 1000000"):
        builder.set_finance(interest_rate=0.05, lifetime=20, budget_scale=1).build()
