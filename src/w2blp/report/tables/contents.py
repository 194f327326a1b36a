"""Which tables a plan has, and their columns. A further table is a function in `records`."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from w2blp.instance.key_index import KEYS
from w2blp.instance.models import Instance
from w2blp.instance.network import PLANT_INTAKES, REVENUES
from w2blp.instance.versions import FIRST_VERSION
from w2blp.model.formulations.rules import LIMITS
from w2blp.model.formulations.rules.limit import Limit
from w2blp.report.tables import records
from w2blp.report.tables.records import BUYERS, Record
from w2blp.report.tables.summary import summary
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.accounts.parts import PARTS
from w2blp.solution.checking import require_valid
from w2blp.solution.models import Solution


class PlanTable(NamedTuple):
    """A column written `size@1.1` is left out for an instance in an earlier format."""

    rows: Callable[[Ledger], Iterable[Record]]
    columns: str
    needs: tuple[str, ...] = ()  # the instance must list one of these
    on_map: bool = True
    since: str = FIRST_VERSION

    def columns_in(self, version: str) -> list[str]:
        """A column that is written twice stands where it comes first."""
        dated = (column.partition("@") for column in self.columns.split())
        return list(dict.fromkeys(name for name, _, since in dated if since <= version))


CEILINGS = [limit for limit in LIMITS if limit.places and not limit.at_least]


def _ceilings(wanted: Callable[[Limit], object]) -> str:
    """The columns of some limits, the oldest first."""
    keys = [KEYS[f"{limit.places}.{limit.key}"] for limit in CEILINGS if wanted(limit)]
    return " ".join(f"{key.name}@{key.since}" for key in sorted(keys, key=lambda key: key.since))


_LINK = "from from_name to to_name distance"
_CASE, _VARIED = "period@1.1 scenario@1.1 weight@1.1", ("periods", "scenarios")
_ON_INTAKE = _ceilings(lambda limit: limit.plant and limit.counts == PLANT_INTAKES[limit.plant])
_USE = f"intake {_ON_INTAKE} gas@1.1 {_ceilings(lambda limit: limit.plant)} use@1.1"
_SALES = " ".join(f"{name}_cost@{revenue.since}" for name, revenue in REVENUES.items())
_PARTS = " ".join(f"{name}_cost@{part.since}" for name, part in PARTS.items() if name != "added")
TABLES = {
    "plants": PlanTable(
        records.plants, f"kind id name status size@1.1 built@1.1 setup_cost fixed_cost@1.1 {_USE}"
    ),
    "pipelines": PlanTable(records.pipelines, f"kind {_LINK} status built@1.1 setup_cost gas"),
    "flows": PlanTable(
        records.flows,
        f"product feedstock@1.1 {_CASE} {_LINK} amount unit_cost cost feedstock_cost@1.1 "
        "processing_cost@1.1 carbon_cost@1.1 carrying_cost@1.2 power_cost@1.2 heat_cost@1.2 "
        "emissions@1.1",
    ),
    "collection": PlanTable(
        records.collection,
        f"id name waste collected fertilizer {_ceilings(lambda limit: limit.places == 'sources')}",
    ),
    "deliveries": PlanTable(
        records.deliveries,
        f"kind id name delivered {_ceilings(lambda limit: limit.places in BUYERS)}",
    ),
    "gas_outlets": PlanTable(
        records.gas_outlets, "from from_name kind to to_name gas share", on_map=False, since="1.2"
    ),
    "supply_use": PlanTable(
        records.supply_use, f"id name feedstock {_CASE} waste collected", ("feedstocks", *_VARIED)
    ),
    "plant_use": PlanTable(records.plant_use, f"kind id name size {_CASE} {_USE}", _VARIED),
    "cases": PlanTable(
        records.cases,
        f"{_CASE} waste collected gas emissions operating_cost waste_cost dow_cost direct_cost "
        f"fertilizer_cost feedstock_cost processing_cost carbon_cost lng_cost {_SALES} "
        "carrying_cost@1.2",
        _VARIED,
        on_map=False,
    ),
    "building": PlanTable(
        records.building,
        "period years weight budget budget_spent fixed_cost capital_cost",
        ("periods",),
        on_map=False,
    ),
    "business_case": PlanTable(
        records.business_case,
        "kind id name size setup_cost shared_setup_cost@1.2 intake use feedstock_mix gas "
        "gas_energy gas_flow revenue costs profit cost_per_mwh net_present_value rate_of_return "
        f"payback emissions_avoided haulage lorry_distance {_PARTS}",
        on_map=False,
        since="1.1",
    ),
}
# The columns that mean nothing unless the instance has one of these lists.
_COLUMN_NEEDS = {
    "feedstock": ("feedstocks",),
    "size": ("sizes",),
    "built": ("periods",),
    "period": ("periods",),
    "scenario": ("scenarios",),
    "weight": _VARIED,
}


class PlanRecords:
    """A plan's `summary`, and the `columns` and `rows` of each other table.

    Raises InputError unless the plan passes the check.
    """

    def __init__(self, instance: Instance, solution: Solution) -> None:
        require_valid(instance, solution)
        self.instance, ledger = instance, Ledger(instance, solution)
        self.columns: dict[str, list[str]] = {}
        self.rows: dict[str, list[Record]] = {}
        for name, table in TABLES.items():
            if table.since <= instance.format_version and self._has(table.needs):
                columns = table.columns_in(instance.format_version)
                self.columns[name] = [c for c in columns if self._has(_COLUMN_NEEDS.get(c, ()))]
                # A plant of one kind lacks the limits of another.
                self.rows[name] = [dict.fromkeys(columns) | row for row in table.rows(ledger)]
        self.summary = summary(ledger, solution, self.rows)

    def _has(self, lists: tuple[str, ...]) -> bool:
        return not lists or any(getattr(self.instance, name) for name in lists)
