"""A user's variables, rules and costs as tables: written and read back, or typed by a planner."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from round_trips import ODD, through

import w2blp
from w2blp.instance.additions import ENDS, KINDS, Selection
from w2blp.instance.io import parse_instance
from w2blp.instance.network import HAULED

FARMS = w2blp.example("farms")
SEASONS = FARMS.replace(scenarios=[{"id": "wet", "weight": 0.5}, {"id": "dry", "weight": 0.5}])
INTO_D1 = {"variable": "flow", "kind": "direct", "to": "D1"}
NAMES = st.sampled_from([*ODD, "unit", "a, b", "b", '["a"]', "x[1,2]", "rules"]) | st.text(
    min_size=1, max_size=4
)
FIGURES = st.sampled_from([0.0, -0.0, 1.0, -1.0, 1.234, 1234.0]) | st.floats(-1e15, 1e15)


def with_odd_ids():
    data = SEASONS.model_dump(mode="json")
    data["periods"] = [{"id": "2030", "years": 5}, {"id": "007", "years": 5}]
    ids = ["a", "b", "a, b", "a,b", '["a"]', " x", "=A1", "a\nb", "e\u0301", "none"]
    data["sources"] = [s | {"id": new} for s, new in zip(data["sources"], ids, strict=False)]
    return data


@st.composite
def terms(draw, region, variables=("open", "size", "pipeline", "flow", "in_use", "added")):
    variable = draw(st.sampled_from(variables))
    selection = Selection(variable, draw(st.sampled_from(KINDS[variable])))
    lists = dict(zip(ENDS[variable], selection.lists, strict=True))
    term = {"variable": variable, "kind": selection.kind, "coefficient": draw(FIGURES)}
    for key, name in (lists | {name: f"{name}s" for name in selection.dimensions}).items():
        ids = [entry["id"] for entry in region.get(name, ())]
        if ids and (key == "id" or draw(st.booleans())):
            chosen = draw(st.lists(st.sampled_from(ids), min_size=1, max_size=3, unique=True))
            term[{"origin": "from", "destination": "to"}.get(key, key)] = chosen
    factors = {"open": ["setup_cost"], "pipeline": ["setup_cost", "distance"]}
    factors["flow"] = ["distance", "emissions"] if selection.kind in HAULED else ["distance"]
    return term | {"times": draw(st.sampled_from([None, *factors.get(variable, ())]))}


@st.composite
def limits(draw, least, most):
    low, high = sorted([draw(FIGURES), draw(FIGURES)])
    return draw(
        st.sampled_from([{least: low, most: high}, {least: None, most: high}, {least: low}])
    )


@st.composite
def regions_with_additions(draw):
    region = with_odd_ids()
    names = st.lists(NAMES, min_size=1, max_size=3, unique=True)
    plant = st.sampled_from([{}, {"kind": "digester", "site": "D1"}])
    region["variables"] = [
        {
            "id": name,
            "integer": draw(st.booleans()),
            **draw(limits("lower", "upper")),
            **draw(plant),
        }
        for name in draw(names)
    ]
    built = {"variable": "open", "kind": "digester", "site": ["D1"], "period": ["007"]}
    used = {"variable": "in_use", "kind": "direct", "from": ["a, b"], "to": ["D2"]}
    condition = st.sampled_from([{}, {"when": built}, {"unless": used}])
    sums = st.lists(terms(region), max_size=3)
    region["rules"] = [
        {"id": name, "terms": draw(sums), "every_case": draw(st.booleans())}
        | draw(limits("min", "max"))
        | draw(condition)
        for name in draw(names)
    ]
    region["added_costs"] = [
        {"id": name, "terms": draw(sums), "constant": draw(FIGURES)} for name in draw(names)
    ]
    return parse_instance(region | {"format_version": "1.3"})


@pytest.mark.parametrize(("name", "count"), [("r", 40), ("r.xlsx", 6), ("r.geojson", 10)])
def test_any_additions_come_back_with_the_same_digest(name, count):
    @settings(max_examples=count)
    @given(regions_with_additions())
    def comes_back(instance):
        back = through(instance, name)
        assert (back, back.digest) == (instance, instance.digest)

    comes_back()


@pytest.mark.parametrize("name", ["region", "region.xlsx"])
def test_a_list_too_long_for_one_cell_comes_back(name):
    ids = [f"{number:900}|" for number in range(160)]
    term = {"variable": "added", "id": ids}
    instance = FARMS.replace(
        variables=[{"id": each} for each in ids],
        rules=[{"id": "all", "terms": [term, term], "max": 1}],
        added_costs=[{"id": "all", "terms": [term]}],
    )
    assert through(instance, name) == instance
