"""Which tables a plan has, and their columns. A further table is a function in `records`."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from w2blp.analysis.business.appraisal import Appraisal
from w2blp.analysis.business.cash_flow import cash_flow, is_financed
from w2blp.analysis.business.inputs import Input
from w2blp.instance.additions import ADDITIONS
from w2blp.instance.models import Instance
from w2blp.instance.network import DIMENSIONS, PLANT_INTAKES, REVENUES
from w2blp.model.formulations.rules import LIMITS
from w2blp.model.formulations.rules.limit import Limit
from w2blp.report.tables import records
from w2blp.report.tables.records import BUYERS, CASH_COLUMNS, Record
from w2blp.report.tables.summary import summary
from w2blp.solution.accounts import scope
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.accounts.parts import PARTS, PASSED_ON
from w2blp.solution.checking import require_valid
from w2blp.solution.models import Solution


class PlanTable(NamedTuple):
    """One table of a plan: the function that gives its rows, and every column that it can have."""

    rows: Callable[[Ledger], Iterable[Record]]
    columns: str  # their names, with spaces between
    needs: tuple[str, ...] = ()  # the table appears if the plan has one of these features
    on_map: bool = True

    @property
    def all_columns(self) -> list[str]:
        return list(dict.fromkeys(self.columns.split()))


CEILINGS = [limit for limit in LIMITS if limit.places and not limit.at_least]


def _limit_columns(wanted: Callable[[Limit], object]) -> str:
    return " ".join(limit.key for limit in CEILINGS if wanted(limit))


def _cost_columns(parts: Iterable[str]) -> str:
    return " ".join(f"{part}_cost" for part in parts)


_LINK = "from from_name to to_name distance"
_CASE = "period scenario weight"
_SEVERAL_CASES = ("periods", "scenarios")
_INTAKE_LIMITS = _limit_columns(
    lambda limit: limit.plant and limit.counts == PLANT_INTAKES[limit.plant]
)
_USE = f"intake {_INTAKE_LIMITS} gas {_limit_columns(lambda limit: limit.plant)} use"
_SOURCE_LIMITS = _limit_columns(lambda limit: limit.places == "sources")
_BUYER_LIMITS = _limit_columns(lambda limit: limit.places in BUYERS)
TABLES = {
    "plants": PlanTable(
        records.plants, f"kind id name status size built setup_cost fixed_cost {_USE}"
    ),
    "pipelines": PlanTable(records.pipelines, f"kind {_LINK} status built setup_cost gas"),
    "flows": PlanTable(
        records.flows,
        f"product feedstock {_CASE} {_LINK} amount unit_cost cost feedstock_cost "
        "processing_cost carbon_cost carrying_cost power_cost heat_cost emissions",
    ),
    "collection": PlanTable(
        records.collection, f"id name waste collected fertilizer {_SOURCE_LIMITS}"
    ),
    "deliveries": PlanTable(records.deliveries, f"kind id name delivered {_BUYER_LIMITS}"),
    "gas_outlets": PlanTable(
        records.gas_outlets,
        "from from_name kind to to_name gas share",
        ("gas_network",),
        on_map=False,
    ),
    "supply_use": PlanTable(
        records.supply_use,
        f"id name feedstock {_CASE} waste collected",
        ("feedstocks", *_SEVERAL_CASES),
    ),
    "plant_use": PlanTable(records.plant_use, f"kind id name size {_CASE} {_USE}", _SEVERAL_CASES),
    "cases": PlanTable(
        records.cases,
        f"{_CASE} waste collected gas emissions operating_cost waste_cost dow_cost direct_cost "
        "fertilizer_cost feedstock_cost processing_cost carbon_cost lng_cost "
        f"{_cost_columns(REVENUES)} carrying_cost added_cost",
        _SEVERAL_CASES,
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
        "kind id name size setup_cost shared_setup_cost intake use feedstock_mix gas "
        "gas_energy gas_flow revenue costs profit cost_per_mwh net_present_value rate_of_return "
        "payback baseline_profit return_on_equity least_cover worst_scenario worst_cover "
        f"emissions_avoided haulage lorry_distance {_cost_columns(PARTS)}",
        ("business_case",),
        on_map=False,
    ),
    "cash_flow": PlanTable(
        records.cash_years, " ".join(CASH_COLUMNS.values()), ("cash_flow",), on_map=False
    ),
    "assumptions": PlanTable(
        records.assumptions, " ".join(Input._fields), ("cash_flow",), on_map=False
    ),
    # These names differ from those of the region's own tables, which may lie in the same folder.
    "cost_items": PlanTable(
        records.cost_items, f"item group {_CASE} cost", ("added_costs",), on_map=False
    ),
    "plant_charges": PlanTable(
        records.plant_charges, "item kind id name cost shared_cost", ("added_costs",), on_map=False
    ),
    "rule_use": PlanTable(
        records.rule_use, "id group period scenario min max value slack", ("rules",), on_map=False
    ),
    "variable_values": PlanTable(
        records.variable_values,
        "id group kind site lower upper value setup_cost",
        ("variables",),
        on_map=False,
    ),
}
# The columns of finance that appear only if they hold something.
_WHERE_FILLED = (
    *("baseline_profit", "return_on_equity", "least_cover", "worst_scenario", "worst_cover"),
    *("grant", "depreciation", "tax", "cash_for_debt_service", "residual_value", "loan_drawn"),
    *("interest", "repayment", "final_repayment", "debt", "cover"),
)
# A column appears if the plan has one of its features. A column that is not listed always does.
_COLUMN_NEEDS: dict[str, tuple[str, ...]] = {
    **{f"{part}_cost": (part,) for part in PARTS},
    **{limit.key: (limit.key,) for limit in CEILINGS if limit.key not in ("capacity", "demand")},
    "feedstock": ("feedstocks",),
    "size": ("sizes",),
    "built": ("periods",),
    "period": ("periods",),
    "scenario": ("scenarios",),
    "weight": _SEVERAL_CASES,
    "emissions": ("emissions",),
    "shared_setup_cost": ("gas_network",),
    **{name: (name,) for name in _WHERE_FILLED},
}


def _features(instance: Instance, costs: dict[str, float]) -> set[str]:
    """The names of the lists, limits and parts of the objective that the data has."""
    features = {name for name in (*DIMENSIONS, *ADDITIONS) if getattr(instance, name)}
    features.update(scope.cost_parts_in(instance, costs.items()))
    features.update(PASSED_ON[kind] for kind in scope.plant_kinds(instance) if kind in PASSED_ON)
    for limit in CEILINGS:
        holders = (*getattr(instance, limit.places or ""), *instance.sizes)
        if any(getattr(holder, limit.key, None) is not None for holder in holders):
            features.add(limit.key)
    if scope.has_emissions(instance):
        features.add("emissions")
    if scope.has_gas_network(instance):
        features.add("gas_network")
    if scope.has_business_case(instance, costs.items()):
        features.add("business_case")
    return features


def _finance_features(ledger: Ledger) -> set[str]:
    """The cash flow if there is one, and the names of its figures that say something."""
    if not ledger.instance.finance or not ledger.plants:
        return set()
    if (flow := cash_flow(appraisal := Appraisal(ledger))) is None:
        return set()
    features = {name for year in flow.years for name, value in year._asdict().items() if value}
    if is_financed(ledger.instance):
        features.update(name for name, value in vars(flow).items() if value is not None)
    if not ledger.instance.finance.tax_rate:
        features.discard("depreciation")
    if "cover" not in features:
        features.discard("cash_for_debt_service")
    return {"cash_flow", *features, *(["baseline_profit"] if appraisal.baseline else [])}


class PlanRecords:
    """A plan's `summary`, and the `columns` and `rows` of each other table that its data supports.

    Raises InputError unless the plan passes the check.
    """

    def __init__(self, instance: Instance, solution: Solution) -> None:
        checked = require_valid(instance, solution)
        ledger = Ledger(instance, solution)
        features = _features(instance, checked.all_costs) | _finance_features(ledger)

        def is_shown(needs: tuple[str, ...]) -> bool:
            return not needs or not features.isdisjoint(needs)

        self.instance = instance
        self.columns: dict[str, list[str]] = {}
        self.rows: dict[str, list[Record]] = {}
        for name, table in TABLES.items():
            if is_shown(table.needs):
                columns = table.all_columns
                self.columns[name] = [c for c in columns if is_shown(_COLUMN_NEEDS.get(c, ()))]
                # A plant of one kind lacks the limits of another, so those cells stay empty.
                empty_row = dict.fromkeys(columns)
                self.rows[name] = [empty_row | row for row in table.rows(ledger)]
        self.summary = summary(ledger, self.rows)
