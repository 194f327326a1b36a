"""A user's variables, rules and costs as tables: written and read back, or typed by a planner."""

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from round_trips import ODD, through
from table_files import edit, write_tables

import w2blp
from w2blp import tables
from w2blp.instance.additions import ENDS, KINDS, Selection
from w2blp.instance.io import parse_instance
from w2blp.instance.network import HAULED

FARMS = w2blp.example("farms")
SEASONS = FARMS.replace(scenarios=[{"id": "wet", "weight": 0.5}, {"id": "dry", "weight": 0.5}])
NAMES = st.sampled_from([*ODD, "unit", "a, b", "b", '["a"]', "x[1,2]", "rules"]) | st.text(
    min_size=1, max_size=4
)
FIGURES = st.sampled_from([0.0, -0.0, 1.0, -1.0, 1.234, 1234.0]) | st.floats(-1e15, 1e15)


def with_odd_ids():
    data = SEASONS.model_dump(mode="json")
    data["periods"] = [{"id": "2030", "years": 5}, {"id": "007", "years": 5}]
    ids = ["a", "b", "a, b", "a,b", '["a"]', " x", "=A1", "a\nb", "e\u0301", "Smith, J."]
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
        {"id": name, "terms": draw(sums), "constant": draw(FIGURES)}
        | {"every_period": draw(st.booleans())}
        for name in draw(names)
    ]
    return parse_instance(region | {"format_version": "1.3"})


@pytest.mark.parametrize(
    ("name", "count"), [("r", 15), ("r.xlsx", 3), ("r.geojson", 4), ("frames", 6)]
)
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


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    """Return a function that reads a region's folder with these tables typed into it."""
    home = tmp_path_factory.mktemp("typed")
    for name, region in (
        ("farms", FARMS),
        ("seasons", SEASONS),
        ("odd", parse_instance(with_odd_ids())),
    ):
        tables.write(home / name, region)

    def read(region="farms", **texts):
        empty = dict.fromkeys(("rules", "added_costs", "variables"), "name")
        return w2blp.load(write_tables(home / region, **empty | texts))

    return read


def error_of(typed, *region, **texts):
    with pytest.raises(w2blp.InputError) as caught:
        typed(*region, **texts)
    (problem,) = caught.value.problems
    return str(problem)


@pytest.mark.parametrize("example", ["farms", "clusters"])
def test_a_rule_and_a_cost_can_be_typed_into_a_template(example, tmp_path):
    tables.write_template(path := tmp_path / "region.xlsx", example=example)
    book = openpyxl.load_workbook(path)
    site = w2blp.example(example).digester_sites[0].id
    direct = {"variable": "flow", "kind": "direct"}
    toll = direct | {"times": "distance", "coefficient": 0.05}
    for name, row in (
        ("rules", {"name": "intake", "variable": "Flow", "kind": "direct", "to": site, "max": 2e4}),
        ("added_costs", {"name": "=1+1", **toll}),
    ):
        book[name].append([row.get(heading.value) for heading in book[name][1]])
        book[name]["A2"].data_type = "s"
    book.save(path)
    intake = {"id": "intake", "terms": [direct | {"to": [site]}], "max": 2e4, "every_case": True}
    expected = w2blp.example(example).replace(
        rules=[intake], added_costs=[{"id": "=1+1", "terms": [toll]}]
    )
    assert tables.read(path) == (expected, [])


def test_the_template_for_the_papers_problem_shows_none_of_this(folder):
    assert not {"rules", "added_costs", "variables"} & {file.stem for file in folder.iterdir()}
    assert "added_costs" not in (folder / "README.txt").read_text()


def test_rows_of_one_name_are_one_rule(typed):
    region = typed(
        variables="name,upper,integer\nlorries,20,TRUE",
        rules="""name,variable,kind,to,site,added,coefficient,max,role
            fleet,flow,direct,"D1, D2",,,,0,
            share,flow,direct,,,,30%,5,
            fleet,added,,,,lorries,-15000,,
            fleet,open,digester,,D3,,,,unless""",
    )
    fleet, share = region.rules
    assert [term.coefficient for term in (*fleet.terms, *share.terms)] == [1, -15000, 0.3]
    assert (fleet.terms[0].destination, fleet.unless.site) == (("D1", "D2"), ("D3",))
    assert (region.variables[0].lower, region.variables[0].integer) == (0, True)


def test_an_id_may_hold_a_comma(typed):
    rule = 'name,variable,kind,from,max,every_case\nr,flow,direct,"{}",1,no'
    assert typed("odd", rules=rule.format("Smith, J.")).rules[0].terms[0].origin == ("Smith, J.",)
    assert "may be one id or several" in error_of(typed, "odd", rules=rule.format("a, b"))


def test_a_limit_that_differs_by_scenario_must_say_in_which_it_holds(typed):
    rule = "name,variable,kind,scenario,max,every_case\nr,{}"
    assert error_of(typed, "seasons", rules=rule.format("flow,direct,,9,")) == (
        "rules.csv, row 2, column F (every_case): every_case is empty; write yes if the rule holds "
        "in each scenario, or no if it holds for their mean"
    )
    rows = ("flow,direct,,9,yes", "flow,direct,,9,no", "flow,direct,dry,9,", "open,digester,,2,")
    regions = [typed("seasons", rules=rule.format(row)) for row in rows]
    assert [region.rules[0].every_case for region in regions] == [True, False, False, False]


def test_a_yearly_cost_of_plants_must_say_which_periods_pay(typed):
    cost = "name,variable,kind,coefficient,every_period\nc,{}"
    assert "every_period is empty" in error_of(
        typed, "odd", added_costs=cost.format("open,digester,9,")
    )
    rows = ("open,digester,9,yes", "open,digester,9,no", "flow,direct,9,")
    regions = [typed("odd", added_costs=cost.format(row)) for row in rows]
    assert [region.added_costs[0].every_period for region in regions] == [True, False, False]


@pytest.mark.parametrize(
    ("heading", "row", "expected"),
    [
        ("max", "flow,direct,,20 kt", 20_000),
        ("max (kt)", "flow,direct,,20", 20_000),
        ("max", "flow,direct,,10 t/day", 3650),
        ("max", "flow,grid_gas,,1000000 Nm3", 717),
        ("max", "flow,direct,emissions,500 kg CO2e", 0.5),
        ("max", "open,digester,setup_cost,3000 kEUR", 3),
        ("max", "pipeline,grid,distance,2500 m", 2.5),
        ("coefficient", "flow,direct,,12 EUR/t", 12),
        ("coefficient (ct/kg)", "flow,direct,,1.2", 12),
        ("coefficient", "flow,direct,distance,5 ct/tkm", 0.05),
        ("coefficient", "flow,direct,emissions,0.08 EUR/kg CO2e", 80),
        ("coefficient", "open,digester,,2 kEUR/month", 24_000),
        ("coefficient", "pipeline,grid,distance,3 EUR/m", 3000),
        ("coefficient", "size,digester,setup_cost,2%", 20_000),
        ("coefficient", "open,digester,setup_cost,150 per budget unit", 150),
    ],
)
def test_a_unit_is_obeyed(typed, heading, row, expected):
    text = f"name,variable,kind,times,{heading}\nr,{row}"
    if heading.startswith("max"):
        assert typed(rules=text).rules[0].max == pytest.approx(expected, rel=1e-3)
    else:
        assert typed(added_costs=text).added_costs[0].terms[0].coefficient == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("r,flow,direct,D11,,,5", 'row 2, column D (to): digester_sites has no id "D11"; did you'),
        ("r,flow,direct,D1,,,5\nr,flow,grid,,,,", "row 3, column C (kind): "),
        ("r,flows,direct,,,,5", "row 2, column B (variable): "),
        ("r,,direct,D1,,,5", "row 2, column B (variable): variable is empty"),
        ("r,,,,,,5", "row 2, column B (variable): variable is empty"),
        (",flow,direct,,,,5", "row 2, column A (name): name is empty"),
        ("r,flow,direct,,,,", "row 2: has no limit"),
        ("r,flow,direct,D1,,,5\nr,flow,direct,D2,,,5", "row 3, column G (max): an earlier row"),
        ("r,flow,direct,D1,,1,\nr,flow,direct,D1,,,5", "put min and max in one row"),
        ("r,flow,direct,,,,5 EUR", 'column G (max): "EUR" does not fit'),
        ("r,flow,direct,,0.3,,5 kt", 'column G (max): the unit "kt" cannot be'),
        ("r,flow,direct,,,,5 kt\nr,flow,lng,,,,", 'the unit "kt" cannot be'),
        ("r,flow,direct,,3 kg/t,,5", 'column E (coefficient): the unit "kg/t" cannot be'),
    ],
)
def test_an_error_names_its_cell(typed, rows, expected):
    error = error_of(typed, rules="name,variable,kind,to,coefficient,min,max\n" + rows)
    assert error.startswith("rules.csv, row") and expected in error


def test_a_unit_in_a_heading_is_never_dropped(typed):
    assert '"kt"' in error_of(typed, rules="name,variable,kind,max (kt)\nr,open,digester,3")
    assert '"t"' in error_of(typed, variables="name,upper (t)\nv,3")


def test_a_column_that_would_narrow_a_term_is_never_ignored(typed):
    text = "name,variable,kind,{},max\nr,flow,direct,D1,5"
    assert '"digester" is no column of rules' in error_of(typed, rules=text.format("digester"))
    assert typed(rules=text.format("#digester")).rules


def test_a_row_of_totals_is_no_further_cost(typed):
    text = "name,constant\noffice,5\nrent,7\nTotal,12"
    assert "looks like a total" in error_of(typed, added_costs=text)


def test_a_cost_needs_its_price(typed):
    error = error_of(typed, added_costs="name,variable,kind,constant\ntoll,flow,direct,5")
    assert "coefficient is empty" in error
    text = "name,variable,kind,times,coefficient\ninsurance,size,digester,setup_cost,0.02"
    assert "write a percentage such as 2%, or 20000 per" in error_of(typed, added_costs=text)


def test_a_share_of_what_plants_cost_must_count_their_sizes(typed):
    text = "name,variable,kind,times,coefficient\ninsurance,open,digester,setup_cost,2%"
    assert "not that of the plant's size" in error_of(typed, added_costs=text)
    assert typed(added_costs=text + "\ninsurance,size,digester,setup_cost,2%").added_costs


def test_a_users_own_sheet_that_release_1_passed_over_is_still_passed_over(folder, region):
    edit(folder / "settings.csv", "#saved_by", "#by")
    write_tables(folder, rules="name,text\npermit,No plant within 300 m of a house")
    instance, (warning,) = tables.read(folder)
    assert instance == region and "was ignored" in warning.message
