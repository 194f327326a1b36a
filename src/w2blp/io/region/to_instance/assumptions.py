"""Typical figures, put in where the tables ask for them, and the record of all that was assumed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from w2blp.common.json_paths import JsonPath, printable, quoted
from w2blp.common.units import parse_unit, same_unit
from w2blp.instance.network import LISTS, PLANT_LISTS
from w2blp.io.region.layout import typical_figures as figures
from w2blp.io.region.layout.headings import Names, tagged
from w2blp.io.region.to_tables.table import Record
from w2blp.io.region.to_tables.tables import Tables
from w2blp.io.region.to_tables.unit_conversion import MASSES, rounded
from w2blp.io.sheets.cells import CellError

_HOURS = 8760


def _unknown(name: str, known: Collection[str]) -> str:
    return f"there is no typical figure for {quoted(name)}; there are: {', '.join(known)}"


class Typical:
    """Puts typical figures into an instance's data, and removes the keys that asked for them."""

    def __init__(self, data: dict[str, Any], tables: Tables) -> None:
        self._data, self._tables, self._findings = data, tables, tables.findings
        self._converter = tables.conventions.converter
        self._factors: dict[tuple[str, str], float] = {}
        self._feedstock_of = {each["id"]: each["id"] for each in data["feedstocks"]}

    def apply(self) -> list[str]:
        """Fill in the figures, and return a sentence for each kind that was used."""
        return [*self._yields(), *self._herds(), *self._plants()]

    def _factor(self, unit: str, measure: str, path: JsonPath) -> float:
        if (unit, measure) not in self._factors:
            try:
                self._factors[unit, measure] = self._converter.factor(unit, measure)
            except CellError as error:
                self._findings.error_at(
                    path, f"the typical figure does not fit: {error}", code="unit"
                )
        return self._factors.setdefault((unit, measure), 1.0)

    def _rows_with_typical(
        self, table: str, known: Collection[str]
    ) -> Iterator[tuple[JsonPath, Record, Any]]:
        names = Names(known)
        for at, record in enumerate(self._data[table]):
            stated, path = record.pop("typical", ()), (table, at, "typical")
            stated = [stated] if isinstance(stated, str) else stated
            if unknown := [each for each in stated if names.meant_by(each) is None]:
                self._findings.error_at(path, _unknown(unknown[0], known), code="unknown_name")
            elif stated:
                yield path, record, list(dict.fromkeys(map(names.meant_by, stated)))

    def _yields(self) -> Iterator[str]:
        used = []
        known = [*figures.METHANE_YIELDS, "poultry_droppings"]
        for path, record, (name,) in self._rows_with_typical("feedstocks", known):
            self._feedstock_of.setdefault(name, record["id"])
            if "biomethane_yield" in record:
                continue
            if (volume := figures.METHANE_YIELDS.get(name)) is None:
                message = f"there is no typical yield for {name}; fill in biomethane_yield"
                self._findings.error_at(path, message, code="missing")
                continue
            # The figure is for fresh matter, and a yield is per unit of DOW.
            dried = record.get("dow_yield") or self._data["process"].get("dow_yield") or 1
            gas = volume * self._factor("Nm3/t", "gas/mass", path)
            record["biomethane_yield"] = rounded(gas / dried)
            used.append(f"{record['id']} ({volume} Nm³/t)")
        if used:
            kinds = _in_provenance(used)
            yield f"Typical gas yields were used for {kinds}: {figures.YIELD_SOURCE}."
            caveat = "Typical gas yields are before own use and losses, so less gas can be sold."
            if self._data["process"].get("own_use"):
                return
            # The provenance is part of the digest, by which a stored plan knows its instance.
            if self._findings.saved_by_release_1:
                self._findings.warn("", caveat)
            else:
                yield caveat

    def _herds(self) -> Iterator[str]:
        """Turn each head count into manure, by the user's own figure or else the typical one."""
        keepers: dict[str, int] = defaultdict(int)
        has_feedstocks, own = bool(self._data["feedstocks"]), self._tables.own_manure
        columns = {tagged("heads", name): name for name in (*figures.LIVESTOCK, *own)}
        for position, source in enumerate(self._data["sources"]):
            if has_feedstocks and "waste" not in source:
                source.setdefault("supply", {})
            for column in [column for column in source if column in columns]:
                count, path = source.pop(column), ("sources", position, column)
                name = columns[column]
                herd = figures.LIVESTOCK.get(name)
                kind = self._feedstock_of.get(herd.feedstock) if herd else None
                kind = own[name].feedstock or kind if name in own else kind
                if has_feedstocks and herd and kind is None and not keepers[name]:
                    fix = "list it in feedstocks, as an id or in the column typical"
                    self._findings.error_at(
                        path, f"{name} give {herd.feedstock}; {fix}", code="unknown_id"
                    )
                keepers[name] += 1
                amounts = source.get("supply", {}) if kind else source
                each = own[name].manure if name in own else self._per_head(name, path)
                if count > 0 and (kind or not has_feedstocks):
                    total = amounts.get(kind or "waste", 0) + count * each
                    amounts[kind or "waste"] = rounded(total)
        used = [
            f"{name.replace('_', ' ')} at {count:,} source{'s' * (count > 1)} "
            f"({self._per_head(name, ()):.3g} "
            f"{self._converter.labels.get('quantity_unit', 't/year')} a head)"
            for name, count in sorted(keepers.items())
            if name not in own
        ]
        if used:
            yield (
                f"Typical amounts of manure were used for {', '.join(used)}: "
                f"{figures.LIVESTOCK_SOURCE}."
            )

    def _per_head(self, animal: str, path: JsonPath) -> float:
        herd = figures.LIVESTOCK[animal]
        amount = herd.short_tons_per_unit / herd.animals_per_unit
        return amount * self._factor("short ton/year", "mass/year", path)

    def _sizes_of_stations(self) -> set[str]:
        """Return the sizes that only stations offer, whose capacity is therefore one of gas."""
        offered = {
            kind: {size for site in self._data.get(name, ()) for size in site.get("sizes", ())}
            for kind, name in PLANT_LISTS.items()
        }
        return offered.pop("injection").difference(*offered.values())

    def _plants(self) -> Iterator[str]:
        used, of_stations = [], self._sizes_of_stations()
        for path, size, names in self._rows_with_typical("sizes", figures.PLANTS):
            gas = "capacity" if size.get("id") in of_stations else "gas_capacity"
            if not (empty := [name for name in ("setup_cost", "fixed_cost") if name not in size]):
                continue
            if not size.get(gas) or not _in_euros(self._converter.labels):
                self._findings.error_at(
                    path,
                    f"typical costs are in euros, by the gas made; fill in {gas}, and set "
                    "cost_unit and budget_unit as in EUR/year and million EUR",
                    code="unit",
                )
                continue
            kw = size[gas] / self._factor("kW", "gas/year", path)
            setup = yearly = 0.0
            for part in (figures.PLANTS[name] for name in names):
                setup += kw * part.euros_per_kw
                yearly += kw * part.euros_per_kw * part.upkeep_percent / 100
                yearly += kw * _HOURS / 1000 * part.euros_per_mwh
            size.setdefault("setup_cost", rounded(setup * self._factor("EUR", "budget", path)))
            size.setdefault("fixed_cost", rounded(yearly * self._factor("EUR", "money/year", path)))
            used.append(f"{size['id']} ({' and '.join(empty)} of {' and '.join(names)})")
        if used:
            sizes = _in_provenance(used)
            yield f"Typical costs were used for the sizes {sizes}: {figures.PLANT_SOURCE}."


def _in_euros(labels: Mapping[str, str]) -> bool:
    units = (parse_unit(labels.get(name, "")) for name in ("cost_unit", "budget_unit"))
    return all(unit and unit.currency == "EUR" for unit in units)


def _in_provenance(items: list[str]) -> str:
    """Return a list for the provenance. The digest covers it, so its wording must not change."""
    given = list(dict.fromkeys(items))
    shown = ", ".join(printable(item[:200]) for item in given[:30])
    return shown + (f" and {len(given) - 30} more" if len(given) > 30 else "")


def record_assumptions(data: dict[str, Any], typical: list[str], tables: Tables) -> None:
    findings, converter = tables.findings, tables.conventions.converter
    sentences = [*typical]
    for column, (_, place) in converter.stated.items() if not findings.errors else ():
        if column not in converter.numeric:
            findings.error(
                place, "its table has no numbers in such a column; check the name", "unknown_name"
            )
    if converter.converted:
        sentences.append(f"Units were converted: {_in_provenance(converter.converted)}.")
    if constants := converter.assumptions():
        sentences.append(f"It was assumed that {'; '.join(constants)}.")
    if converter.used & {*MASSES}:
        data.setdefault("units", {}).setdefault("quantity", "t/year")
    places = (place.get("location", ()) for name in LISTS for place in data.get(name, ()))
    measured = "length" in converter.used or tables.conventions.system
    in_km = same_unit(converter.labels.get("distance_unit", "km"), "km")
    if measured and not in_km and any("latitude" in place for place in places):
        message = "beside latitude and longitude, or a crs, distances are in km; clear this"
        findings.error_at(("units", "distance"), message, code="unit")
    for sentence in sentences:
        findings.warn("", sentence)
    for name, left in sorted(findings.left_out.items()):
        share = f"{sum(map(len, left.rows.values())):,} of {left.total:,}"
        reasons = left.reasons(with_rows=not tables.is_joined(name))
        findings.warn(left.label, f"left out {share} rows: {reasons}", "ignored")
        sentences.append(f"Rows left out of {name}, {share}: {left.reasons()}.")
    if sentences:
        own = data.get("provenance", "")
        data["provenance"] = "\n".join([own] * bool(own) + sentences)
