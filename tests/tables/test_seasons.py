"""Supply by month or season, and whether it keeps, against the amounts as typed."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from table_files import add_settings, edit, errors_of, read, write_tables

import w2blp
from w2blp import tables
from w2blp.model.from_instance import to_arrays

MISREADS = Path(__file__).parent / "misreads"
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
HARVEST = [0] * 8 + [300, 900, 0, 0]
TWO_SEASONS = "id,weight\nwet,25%\ndry,75%"


@pytest.fixture
def year(farms):
    edit(farms / "settings.csv", "format_version,1.1", "format_version,1.3")
    return farms


def arising(folder):
    """What arises in each season, by source and feedstock, in one flat list."""
    instance, _ = read(folder)
    weights = np.array([season.weight for season in instance.seasons])
    return pytest.approx((to_arrays(instance).supply * weights[:, None, None]).ravel().tolist())


def long_form(labels, amounts, heading="month", amount="waste"):
    rows = (f"A,0,0,{label},{each}" for label, each in zip(labels, amounts, strict=True))
    return "\n".join([f"id,x,y,{heading},{amount}", *rows])


def wide_form(labels, amounts):
    return f"id,x,y,{','.join(labels)}\nA,0,0,{','.join(map(str, amounts))}"


def in_format_1_3(name, tmp_path):
    folder = shutil.copytree(MISREADS / name, tmp_path / name)
    (error,) = errors_of(folder)
    assert "format_version" in error and "1.3" in error
    edit(folder / "settings.csv", "format_version,1.2", "format_version,1.3")
    return folder


def test_one_harvest_feeds_a_plant_all_year_once_it_is_said_to_keep(tmp_path):
    folder = in_format_1_3("one-harvest", tmp_path)
    (error,) = errors_of(folder)
    assert "`keeps,yes`" in error and "`keeps,no`" in error
    instance, warnings = read(add_settings(folder, keeps="yes"))
    assert not warnings and -w2blp.solve(instance).objective == pytest.approx(1_874_446, abs=1)
    edit(folder / "settings.csv", '"yes"', "no")
    assert w2blp.solve(read(folder)[0]).objective == 0


def test_gate_fees_count_by_farm(tmp_path):
    instance, _ = read(in_format_1_3("gate-fees", tmp_path))
    assert -w2blp.solve(instance).objective == pytest.approx(246_446, abs=1)


def test_months_in_tables_that_release_1_saved_are_still_scenarios(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "compatibility/1.2/region", tmp_path / "r")
    kind = w2blp.load(folder).feedstocks[0].id
    rows = (f"A,0,0,{month},{amount}" for month, amount in zip(MONTHS, HARVEST, strict=True))
    write_tables(folder, sources="\n".join([f"id,x,y,month,{kind}", *rows]))
    instance, warnings = read(add_settings(folder, scenarios_from="month", supply_per="scenario"))
    assert (len(instance.scenarios), instance.seasons) == (12, ())
    assert any("10 of 12" in warning and "nothing is stored" in warning for warning in warnings)


@pytest.mark.parametrize(
    "sources",
    [
        wide_form(MONTHS, HARVEST),
        wide_form([f"{month} (kg)" for month in MONTHS[::-1]], [1000 * x for x in HARVEST[::-1]]),
        long_form(MONTHS, HARVEST),
        long_form(["10", "09"], [900, 300]),
        long_form(["Okt.", "September"], [900, 300], heading="Season"),
        long_form(["2024-10", "2024-09", "2025-01"], [900, 300, 0]),
        long_form(["Oct-24", "Sep-24"], ["0.9 kt", "300 t"]),
        long_form(["Oct", "Sep"], [900, 300], amount="waste (t/month)"),
        long_form(["Oct", "Sep"], [900 * 12 / 365, 300 * 12 / 365], amount="waste (t/day)"),
    ],
)
def test_months_become_a_whole_year_of_seasons_in_calendar_order(year, sources):
    add_settings(write_tables(year, sources=sources), keeps="no")
    assert arising(year) == HARVEST
    assert read(year)[0].sources[0].waste == pytest.approx(1200)


def test_months_that_a_filter_keeps_are_seasons(year):
    sources = long_form([9, 10, "Sum"], [300, 900, 1200], heading="Harvest month")
    filters = "table,heading,min\nsources,Harvest month,1"
    add_settings(write_tables(year, sources=sources, filters=filters), keeps="no")
    assert arising(year) == HARVEST


def test_yearly_rates_need_the_users_word(year):
    sources = long_form(MONTHS, [12 * x for x in HARVEST], amount="waste (t/year)")
    (error,) = errors_of(add_settings(write_tables(year, sources=sources), keeps="no"))
    assert "set supply_per to year" in error
    assert arising(add_settings(year, supply_per="year")) == HARVEST


def test_listed_seasons_have_their_own_order_and_lengths_and_all_means_all_year(year):
    write_tables(
        year,
        feedstocks="id,keeps,storage_loss,storage_cost (ct/kg)\nstraw,,10%,0.6\nslurry,,,",
        seasons=TWO_SEASONS,
        sources="id,x,y,season,feedstock,waste\nA,0,0,dry,straw,60\nA,,,all,slurry,400",
    )
    assert arising(year) == [0, 100, 60, 300]
    straw, slurry = read(year)[0].feedstocks
    assert (straw.storage.loss, straw.storage.cost, slurry.storage) == (0.1, 6, None)


def test_shares_of_the_year_leave_the_rest_to_the_other_seasons(year):
    write_tables(
        year,
        feedstocks="id,keeps\nstraw,yes\ngrass,TRUE",
        seasons="id,weight\nspring,20%\nsummer,30%\nwinter,50%",
        sources="id,x,y,straw,grass\nA,0,0,100,100",
        factors="season,feedstock,share\nsummer,straw,100%\nspring,grass,60%",
    )
    assert arising(year) == [0, 60, 100, 15, 0, 25]


def test_a_feedstock_that_is_missing_for_a_season_must_say_whether_it_keeps(year):
    sources = "id,x,y,season,straw,slurry\nA,0,0,wet,{},1\nA,,,dry,9,3"
    write_tables(
        year, feedstocks="id\nslurry\nstraw", seasons=TWO_SEASONS, sources=sources.format(0)
    )
    (error,) = errors_of(year)
    assert error.startswith("feedstocks.csv, row 3") and "column keeps" in error
    _, (warning,) = read(write_tables(year, sources=sources.format(0.1)))
    assert 'little "straw" in "wet"' in warning
    assert not read(write_tables(year, feedstocks="id,keeps\nslurry,\nstraw,no"))[1]


STRAW = {"feedstocks": "id,keeps\nstraw,yes", "sources": "id,x,y,straw\nA,0,0,9"}
SHARES = STRAW | {"seasons": TWO_SEASONS}


@pytest.mark.parametrize(
    ("texts", "place", "fix"),
    [
        ({"sources": long_form(["wet", "dry"], [1, 2])}, "sources.csv", "in a table seasons"),
        ({"sources": long_form(["2023-10", "2024-10"], [1, 2])}, "sources.csv", "one usual year"),
        ({"sources": long_form(["Oct", ""], [1, 2])}, "row 3, column D", "write all"),
        ({"sources": long_form(["Oct", "Nov"], ["1 t", "2 t/day"])}, "sources.csv", "in one way"),
        ({"sources": wide_form([*MONTHS[:-1], "Dic"], HARVEST)}, "sources.csv", "for December"),
        (
            {"sources": wide_form(["Q1", "Q2"], [1, 2]), "scenarios": "id\nQ1\nQ2"},
            "scenarios.csv",
            "name this table seasons",
        ),
        ({"seasons": "\n".join(["id", *sorted(MONTHS)])}, "seasons.csv, row", "calendar order"),
        ({"seasons": "id,months\nwet,4\ndry,8"}, "seasons.csv, row 1, column B", "weight"),
        ({"seasons": "id,spreading\nwet,\ndry,yes"}, "seasons.csv, row 2", "write yes or no"),
        (
            STRAW | {"feedstocks": "id,keeps,storage_loss\nstraw,no,5%"},
            "feedstocks.csv, row 2, column B",
            "change one",
        ),
        (
            STRAW | {"feedstocks": "id,keeps,storage_loss\nstraw,yes,5"},
            "feedstocks.csv, row 2, column C",
            "for 5% write 0.05",
        ),
        (
            STRAW | {"feedstocks": "id,keeps,storage_loss\nstraw,yes,\nmaize,yes,8%\nslurry,no,"},
            "feedstocks.csv, row 2, column C",
            "write 0",
        ),
        (
            SHARES | {"factors": "season,feedstock,factor\nwet,straw,100%\ndry,straw,0"},
            "factors.csv, row 2",
            "use the column share",
        ),
        ({"seasons": "id,supply_factor\nwet,80%\ndry,20%"}, "seasons.csv", "brings 50%"),
        (
            SHARES | {"factors": "season,feedstock,share\nwet,straw,70%\ndry,straw,20%"},
            "factors.csv, row 2, column C",
            "add up to 90%",
        ),
        (
            SHARES | {"factors": "season,feedstock,share,factor\nwet,straw,70%,\ndry,straw,,2"},
            "factors.csv, row 2, column C",
            "keep to shares or to factors",
        ),
    ],
)
def test_a_year_that_cannot_be_taken_is_refused_at_its_place(year, texts, place, fix):
    (error,) = errors_of(write_tables(year, **texts))
    assert place in error and fix in error


def test_the_template_with_seasons_gives_its_harvests_as_shares(tmp_path):
    tables.write_template(tmp_path / "year", example="seasons")
    assert read(tmp_path / "year") == (w2blp.example("seasons"), [])
    assert ",autumn,maize_silage,,,1\n" in (tmp_path / "year" / "factors.csv").read_text()


@pytest.mark.parametrize("example", [None, "farms", "clusters"])
def test_a_region_with_no_seasons_never_meets_them(example, tmp_path):
    tables.write_template(tmp_path / "plain", example=example)
    ruled = w2blp.load(tmp_path / "plain").replace(added_costs=[{"id": "staff", "constant": 1}])
    tables.write(tmp_path / "ruled", ruled)
    for file in tmp_path.glob("*/*"):
        text = (file.name + file.read_text("utf-8")).casefold()
        assert not [w for w in ("season", "nutrient", "storage", "keeps", "leakage") if w in text]
