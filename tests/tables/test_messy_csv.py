"""CSV files as people save them: the same instance, or a message that names the cell."""

import csv
import io

import pytest
from table_files import edit, errors_of, read


def with_sources(folder, text, encoding="utf-8"):
    (folder / "sources.csv").write_bytes(text.encode(encoding))
    return folder


def farms(folder, *wastes, delimiter=",", name="Farm", encoding="utf-8"):
    rows = [("id", "name", "lat", "lon", "waste", "pretreatment_setup_cost")]
    rows += [(f"F{i}", name, 53, 8, waste, 1) for i, waste in enumerate(wastes, 1)]
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(rows)
    return with_sources(folder, out.getvalue(), encoding)


def european(text):
    return text.replace(",", ";").replace(".", ",")


MESSES = {
    "semicolons and decimal commas": european,
    "thousands points": lambda t: european(t).replace("14800", "14.800"),
    "thousands commas": lambda t: t.replace("14800", '"14,800.00"'),
    "thousands spaces": lambda t: t.replace("14800", "14\u202f800"),
    "thousands apostrophes": lambda t: t.replace("14800", "14'800"),
    "tabs": lambda t: t.replace(",", "\t"),
    "sep line": lambda t: "sep=;\n" + european(t),
    "title": lambda t: "Farms of the district, 2026\nname,Survey\n\n" + t,
    "empty rows": lambda t: t.replace("\nF3", "\n\n,,,,,,,,,\n  \nF3"),
    "padding": lambda t: t.replace(",", " , "),
    "padded quotes": lambda t: t.replace("Oak Farm", ' "Oak Farm" '),
    "headings": lambda t: t.replace("id,name,latitude,longitude,waste", " ID ,Name,Lat,lng,WASTE"),
    "long": lambda t: t.replace("longitude", "Long").replace("_setup_cost", " Set-up cost"),
    "unit in a heading": lambda t: t.replace("waste", "Waste (t/year)"),
    "repeated header": lambda t: t.replace("\nF5", "\n" + t.splitlines()[0] + "\nF5"),
    "old Mac line ends": lambda t: t.replace("\n", "\r"),
    "no-break space": lambda t: t.replace("Oak Farm", "Oak\xa0Farm"),
}


@pytest.mark.parametrize("mess", MESSES)
def test_a_messy_file_gives_the_clean_instance(folder, region, mess):
    text = MESSES[mess]((folder / "sources.csv").read_text())
    assert read(with_sources(folder, text))[0] == region


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_form_of_unicode(folder, encoding):
    instance, warnings = read(farms(folder, 5, name="Łąka Müller", encoding=encoding))
    assert instance.sources[0].name == "Łąka Müller"
    assert not any("Unicode" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Müller’s Hof", "cp1252"),
        ("Crèmerie du Pré", "cp1252"),
        ("Łąka Żółta", "cp1250"),
        ("Dvůr Říčany", "cp1250"),
        ("Молочная ферма Заря", "cp1251"),
    ],
)
def test_a_code_page_is_guessed_aloud(folder, name, page):
    instance, warnings = read(farms(folder, 5, name=name, encoding=page))
    assert instance.sources[0].name == name
    assert any(f"sources.csv: it is not Unicode, and was read as {page}" in w for w in warnings)


def test_an_option_or_a_setting_names_the_code_page(folder):
    farms(folder, 5, name="Mlečko", encoding="cp1250")
    assert read(folder)[0].sources[0].name == "Mleèko"
    assert read(folder, encoding="cp1250")[0].sources[0].name == "Mlečko"
    assert "not a known encoding" in errors_of(folder, encoding="hex")[0]
    edit(folder / "settings.csv", "encoding,,", "encoding,windows-1250,")
    assert read(folder)[0].sources[0].name == "Mlečko"


@pytest.mark.parametrize(("text", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";")])
def test_an_ambiguous_number_names_its_cell_and_the_fix(folder, text, delimiter):
    (error,) = errors_of(farms(folder, 5, text, delimiter=delimiter))
    assert error.startswith(f'sources.csv, row 3, column E (waste): "{text}" is ambiguous')
    assert "1234 or 1.234" in error and "decimal_mark" in error


def test_an_option_or_a_setting_gives_the_decimal_mark(folder):
    farms(folder, "1,234")
    assert read(folder, decimal_mark="comma")[0].sources[0].waste == 1.234
    edit(folder / "settings.csv", "decimal_mark,,", "decimal_mark,Point,")
    assert read(folder)[0].sources[0].waste == 1234


def test_other_numbers_in_the_column_settle_the_mark(folder):
    assert read(farms(folder, "1,234", "2,5", delimiter=";"))[0].sources[0].waste == 1.234
    instance, warnings = read(farms(folder, "1,234", "2.5"))
    assert instance.sources[0].waste == 1234
    assert 'row 2, column E (waste): read "1,234" as 1234' in warnings[0]
    assert "ambiguous" in errors_of(farms(folder, "1,234", "2.5", "2,5"))[0]


def test_pasted_coordinates_do_not_settle_the_mark_among_semicolons(folder):
    text = "id;lat;lon;waste;pretreatment_setup_cost\nF1;52.9140;8.0210;12.500;1\n"
    assert "ambiguous" in errors_of(with_sources(folder, text))[0]


@pytest.mark.parametrize(
    "text", ["1,23,4", "1.2.3", "12 or so", "12q", "10²", "NaN", "inf", "1_000", "5%"]
)
def test_what_is_no_amount_is_refused(folder, text):
    (error,) = errors_of(farms(folder, text))
    assert error.startswith("sources.csv, row 2, column E (waste): ")


def test_an_unquoted_comma_does_not_shift_the_columns(folder):
    edit(folder / "customers.csv", ",400,", ",1,000,")
    assert "customers.csv, row 2: the row has 7 fields and the header 6" in errors_of(folder)[0]


def test_an_unclosed_quote_does_not_swallow_rows(folder):
    edit(folder / "injection_points.csv", "North", '"North')
    assert "injection_points.csv: row 2 is not valid CSV" in errors_of(folder)[0]


def test_percentages(folder):
    edit(folder / "settings.csv", "min_injected,0.6", "Min injected,70 %")
    edit(folder / "customers.csv", "lng_share", "LNG share (%)")
    edit(folder / "customers.csv", "400,", "400,0.7")
    edit(folder / "customers.csv", "600,", "600,99.3%")
    instance, _ = read(folder)
    assert instance.policy.min_injected == 0.7
    assert [customer.lng_share for customer in instance.customers] == [0.007, 0.993]


@pytest.mark.parametrize("row", ["Total,,,,80000", ",Sum,,,80000", "9,Total north,,,80000"])
def test_a_total_is_not_a_farm(folder, row):
    (error,) = errors_of(with_sources(folder, (folder / "sources.csv").read_text() + row))
    assert error.startswith("sources.csv, row 10, column ") and "look like a total" in error


def test_an_unlabelled_total_gets_a_warning_and_a_firm_called_total_does_not(folder):
    edit(folder / "customers.csv", "Truck stop", "Total Energies")
    _, warnings = read(farms(folder, 10, 20, 30, 60))
    assert [w for w in warnings if "total" in w.lower()] == [
        "sources.csv, row 5, column E (waste): this is the sum of the other rows; "
        "delete it if it is a total"
    ]


@pytest.mark.parametrize("heading", ["capacty", "Max capacity"])
def test_a_misspelt_optional_column_is_an_error(folder, heading):
    edit(folder / "digester_sites.csv", ",capacity,", f",{heading},")
    edit(folder / "digester_sites.csv", ",3,,", ",3,5000,")
    (error,) = errors_of(folder)
    assert f'row 1, column F: "{heading}" is not known; did you mean capacity?' in error


def test_extra_columns_and_files_are_named_unless_marked(folder, region):
    text = (folder / "sources.csv").read_text().replace("\n", ",x,y\n")
    with_sources(folder, text.replace(",x,y", ",owner,#phone", 1))
    (folder / "cows.csv").write_text("a,b")
    assert read(folder) == (
        region,
        [
            "cows.csv: this is not a known table, and was ignored",
            'sources.csv, row 1, column K: "owner" is not used, and was ignored',
        ],
    )


def test_a_misspelt_table_or_setting_is_an_error(folder):
    (folder / "distences.csv").write_text("from,to,distance")
    assert "did you mean distances?" in errors_of(folder)[0]
    (folder / "distences.csv").unlink()
    edit(folder / "settings.csv", "budget,", "budgte,")
    assert errors_of(folder) == [
        'settings.csv, row 4, column A (setting): "budgte" is not a setting; did you mean budget?'
    ]


def test_an_empty_budget_is_not_taken_for_no_budget(folder):
    edit(folder / "settings.csv", "budget,12,", "budget,,")
    assert "row 4, column B (value): budget is empty" in errors_of(folder)[0]
    edit(folder / "settings.csv", "budget,,", "budget,None,")
    assert read(folder)[0].budget is None


def test_faults_of_cells_and_of_the_instance_come_together_at_their_cells(folder):
    edit(folder / "sources.csv", "9400", "lots")
    edit(folder / "sources.csv", "6100,,0.9", "6100,,-1")
    edit(folder / "customers.csv", "C2", "C1")
    edit(folder / "injection_points.csv", "52.9010", "152.9")
    edit(folder / "settings.csv", "min_injected,0.6", "min_injected,60")
    edit(folder / "costs.csv", "lng,-60", "lng,60")
    edit(folder / "existing_pipelines.csv", "to\n", "to\ngrid,D1,G9\n")
    errors = dict(error.split(": ", 1) for error in errors_of(folder))
    assert errors.keys() == {
        "sources.csv, row 2, column E (waste)",
        "sources.csv, row 3, column G (pretreatment_setup_cost)",
        "customers.csv, row 3, column A (id)",
        "injection_points.csv, row 2, column C (latitude)",
        "settings.csv, row 6, column B (value)",
        "costs.csv, row 5",
        "existing_pipelines.csv, row 2, column C (to)",
    }
    assert errors["customers.csv, row 3, column A (id)"].startswith("customers.csv, row 2 has")


def test_a_swapped_location_gets_a_warning(folder):
    edit(folder / "sources.csv", "52.8710,8.1930", "8.1930,52.8710")
    _, warnings = read(folder)
    assert any(w.startswith("sources.csv, row 4") and "swap" in w for w in warnings)


def test_a_swap_that_breaks_a_cost_rule_is_named_as_the_cause(folder):
    edit(folder / "customers.csv", "52.8470,8.0450", "8.0450,52.8470")
    rule, cause = errors_of(folder)
    assert rule.startswith("costs.csv, row 5")
    assert cause.startswith("customers.csv, row 2") and "look swapped" in cause


def test_sites_that_share_a_row_come_before_those_listed_apart(folder):
    edit(folder / "sources.csv", "9400,,0.9,,,", "9400,,,,,")
    edit(folder / "sources.csv", "6100,,0.9,,,", "6100,,2,500,,Existing")
    (folder / "Pretreatment Sites.CSV").write_text("id,lat,lon,setup cost\n007,52.8,8.2,4")
    sites = read(folder)[0].pretreatment_sites
    assert [site.id for site in sites] == [*(f"F{i}" for i in range(2, 9)), "007"]
    assert (sites[0].name, sites[0].capacity, sites[0].status) == ("Birch Farm", 500, "existing")


def test_a_table_of_sources_with_no_rows_is_the_one_fault(folder):
    sources = folder / "sources.csv"
    sources.write_text(sources.read_text().splitlines()[0])
    assert errors_of(folder) == ["sources.csv: must have at least one entry"]
