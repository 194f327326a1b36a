"""A plan's tables as rows of cells, with units in their headings."""

from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS
from w2blp.instance.units import mass_unit, once
from w2blp.io.outputs import coordinate_names
from w2blp.io.sheets.cells import Rows
from w2blp.report.tables.contents import CEILINGS, IN_SEASON, TABLES, PlanRecords
from w2blp.report.tables.records import CASH_COLUMNS
from w2blp.report.tables.rows import Record
from w2blp.solution.accounts.parts import PARTS

_QUANTITIES = (
    *("intake", "gas", "amount", "waste", "collected", "fertilizer", "delivered"),
    *("lost_in_store", "own_use", "leakage"),
    *(limit.key for limit in CEILINGS if limit.weight is None),
    *(f"{product}_moved" for product in FLOWS),
)
_MASSES = (*IN_SEASON, "stock", "largest_stock", "store_room", "storage_capacity", "tank_room")
_OUTLAYS = ("setup_cost", "shared_setup_cost", "budget", "budget_spent")
_COSTS = (
    *("cost", "shared_cost", "objective", "bound", "operating_cost"),
    *(f"{part}_cost" for part in PARTS),
)


def units_by_column(instance: Instance) -> dict[str, str]:
    """The unit of each numeric column. One that the instance does not name is generic."""
    units = instance.units
    quantity, cost = units.quantity or "quantity units", units.cost or "cost units"
    length = units.distance or (
        "km" if "latitude" in coordinate_names(instance) else "distance units"
    )
    # EUR/year per t/year is EUR per t.
    (money, _, period), (mass, _, same) = cost.partition("/"), quantity.partition("/")
    return {
        **dict.fromkeys(_QUANTITIES, quantity),
        **dict.fromkeys(_MASSES, mass_unit(instance) or "quantity units × year"),
        **dict.fromkeys(("emission_intensity", "comparator"), "g CO2e/MJ"),
        **dict.fromkeys(("share_of_year", "saving"), "fraction"),
        **dict.fromkeys((*_COSTS, "revenue", "costs", "profit", "baseline_profit"), cost),
        **dict.fromkeys(set(CASH_COLUMNS.values()) - {"year", "cover"}, str(once(cost))),
        "return_on_equity": "fraction",
        **dict.fromkeys(_OUTLAYS, units.budget or "budget units"),
        **dict.fromkeys(("distance", "x", "y"), length),
        **dict.fromkeys(("latitude", "longitude"), "degrees"),
        "unit_cost": f"{money} per {mass}" if period == same else f"{cost} per {quantity}",
        **dict.fromkeys(("gap", "use", "weight", "share", "rate_of_return"), "fraction"),
        "gas_energy": "MWh/year",
        "gas_flow": "Nm³/h",
        "cost_per_mwh": f"{once(cost)} per MWh",
        "net_present_value": str(once(cost)),
        "payback": "years",
        "haulage": "t km/year",
        "lorry_distance": "km/year",
    }


def plan_tables(plan: PlanRecords, *, with_units: bool = True) -> dict[str, Rows]:
    """Each table as rows, its header first."""
    units, axes = units_by_column(plan.instance), coordinate_names(plan.instance)
    summary: Rows = [["item", "value", "unit"]]
    summary += [[item, value, units.get(item)] for item, value in plan.summary.items()]
    tables = {"summary": summary}
    for name, own in plan.columns.items():
        columns = [*own, *axes] if "id" in own and TABLES[name].on_map else own
        tables[name] = [[f"{c} ({units[c]})" if with_units and c in units else c for c in columns]]
        tables[name] += [[_value(record, c) for c in columns] for record in plan.rows[name]]
    return tables


def _value(record: Record, column: str) -> str | float | None:
    value = record[column] if column in record else getattr(record["at"][0].location, column, None)
    return None if value == "" else value
