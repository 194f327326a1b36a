"""The rows of the table `settings`: the instance's single keys, and options for the reader."""

from collections.abc import Iterator
from typing import cast

from w2blp.instance.key_index import KEYS
from w2blp.instance.keys import keys_of
from w2blp.instance.models import Instance
from w2blp.instance.network import PLANTS
from w2blp.instance.units import GAS_DENSITY, HEATING_VALUE
from w2blp.instance.versions import Version
from w2blp.io.region.layout.fields import Field, field_of, fields_in, fits_a_cell, yes_or_no
from w2blp.io.region.layout.tables import STORAGE_FIELDS

# The objects of an instance whose keys are settings. Those of an inner object start with its name.
TANK = "fertilizer_storage"
PARTS = ("policy", f"policy.{TANK}", "process", "finance", "finance.loan")


def _of_parts() -> Iterator[Field]:
    for kind, plant in PLANTS.items():
        yield Field(
            f"max_{kind}_plants",
            "whole",
            f"The most {plant.label}s. Empty: no limit.",
            aliases=f"max_{kind}s max_plants_{kind}",
            path=("policy", "max_plants", kind),
            since=max(KEYS["policy.max_plants"].since, cast(Version, plant.since)),
        )
    tank = KEYS[f"policy.{TANK}"]
    yield yes_or_no(TANK, f"{tank.about} Empty: no, unless it has a cost.")._replace(
        aliases="fertiliser_storage tank tanks", since=tank.since
    )
    for part in PARTS:
        for field in fields_in(part):
            path = (*part.split("."), field.name)
            yield field._replace(
                name="_".join(path[1:]),
                path=path,
                required=field.required and KEYS[part].required,
                since=max(field.since, KEYS[part].since),
            )


_TOP = {
    key.name: field_of(key)._replace(path=(key.name,))
    for key in keys_of(Instance).values()
    if fits_a_cell(key)
}
_TOP["name"] = _TOP["name"]._replace(required=False)  # it defaults to the file's
_ABOUT_THE_DATA = (
    _TOP.pop("licence"),
    _TOP.pop("provenance"),
    _TOP.pop("$schema")._replace(name="schema"),
)
_VERSION = _TOP.pop("format_version")._replace(kind="text", choices=(), required=False)

# fmt: off
SETTINGS = (
    *_TOP.values(),
    *sorted(_of_parts(), key=lambda field: field.since),
    *(field._replace(note=f"For the waste, where no feedstocks are listed. {field.note}",
                     aliases="") for field in STORAGE_FIELDS),
    Field("scenarios_from", "ids",
          "Optional: the columns of sources that hold each year's supply, as in 2010 to 2017; "
          "or the one column that names each row's year.", since="1.1"),
    Field("supply_per", "choice",
          "Optional, for supply in several columns or rows. year: each amount is a whole year's. "
          "scenario: each is what arises in its part of the year.",
          choices=("year", "scenario"), since="1.1"),
    Field("crs", "text", "Optional: the grid that every x and y is on, such as EPSG:25832.",
          since="1.1"),
    Field("incomplete_rows", "choice",
          "Optional: skip leaves out the places whose id, amount or location is empty or null.",
          choices=("error", "skip"), since="1.2"),
    Field("repeated_rows", "choice",
          "Optional: once counts rows of places once if they agree in every column that is read.",
          choices=("error", "once"), since="1.2"),
    Field("sheets", "ids",
          "Optional: sheets or layers that are not named after their tables, as sources=Table 1.",
          since="1.2"),
    Field("gas_density", "small", f"For converting, in kg/Nm3. Empty: {GAS_DENSITY}.",
          measure="kg/nm3", since="1.1"),
    Field("heating_value", "small", f"For converting, in kWh/Nm3. Empty: {HEATING_VALUE}.",
          measure="kwh/nm3", since="1.1"),
    *(field._replace(name=f"{field.name}_unit", path=("units", field.name))
      for field in fields_in("units")),
    *_ABOUT_THE_DATA,
    Field("decimal_mark", "choice", "Optional: point or comma. Says how to read text like 1,234.",
          choices=("point", "comma")),
    Field("encoding", "text", "Optional: the code page of CSV files not in Unicode, as cp1250."),
    Field("unlisted_distances", "choice",
          "Optional: no link, if pairs left out of the distances table have no road.",
          choices=("error", "no link")),
    Field("accept", "ids",
          "Optional: what is right although it looks wrong, in the word that the error gives."),
    _VERSION,
)
# fmt: on
