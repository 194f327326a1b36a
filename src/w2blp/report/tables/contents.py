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
from w2blp.report.tables import farming, records
from w2blp.report.tables.records import BUYERS, CASH_COLUMNS
from w2blp.report.tables.rows import Record
from w2blp.report.tables.summary import summary
from w2blp.solution.accounts import footprint, scope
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
_YEAR = "period scenario weight"
_CASE = "period scenario season share_of_year weight"
_SEVERAL_CASES = ("periods", "scenarios", "seasons")
_INTAKE_LIMITS = _limit_columns(
    lambda limit: limit.plant and limit.counts == PLANT_INTAKES[limit.plant]
)
_USE = f"intake {_INTAKE_LIMITS} gas {_limit_columns(lambda limit: limit.plant)} use"
_SOURCE_LIMITS = _limit_columns(lambda limit: limit.places == "sources")
_BUYER_LIMITS = _limit_columns(lambda limit: limit.places in BUYERS)
TABLES = {
    "plants": PlanTable(
        records.plants,
        f"kind id name status size built setup_cost fixed_cost {_USE} own_use leakage "
        "store_room storage_capacity tank_room",
    ),
    "pipelines": PlanTable(records.pipelines, f"kind {_LINK} status built setup_cost gas"),
    "flows": PlanTable(
        records.flows,
        f"product feedstock {_CASE} {_LINK} amount amount_in_season unit_cost cost "
        "feedstock_cost processing_cost carbon_cost carrying_cost power_cost heat_cost emissions",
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
        f"id name feedstock {_CASE} waste collected waste_in_season collected_in_season",
        ("feedstocks", *_SEVERAL_CASES),
    ),
    "plant_use": PlanTable(
        records.plant_use,
        f"kind id name size {_CASE} {_USE} own_use leakage intake_in_season gas_in_season",
        _SEVERAL_CASES,
    ),
    "cases": PlanTable(
        records.cases,
        f"{_CASE} waste collected lost_in_store gas own_use leakage waste_in_season "
        "collected_in_season gas_in_season emissions operating_cost waste_cost dow_cost "
        "direct_cost fertilizer_cost feedstock_cost processing_cost storage_cost carbon_cost "
        f"lng_cost {_cost_columns(REVENUES)} carrying_cost added_cost",
        _SEVERAL_CASES,
        on_map=False,
    ),
    "plant_feed": PlanTable(
        farming.plant_feed,
        f"kind id name product feedstock {_CASE} intake intake_in_season",
        ("seasons",),
    ),
    "stock_levels": PlanTable(
        farming.stock_levels,
        f"kind id name product feedstock {_CASE} "
        "put_in_season lost_in_season taken_in_season stock",
        ("stores", "tanks"),
    ),
    "store_room": PlanTable(
        farming.store_room,
        "kind id name product feedstock largest_stock storage_cost",
        ("stores", "tanks"),
    ),
    "feed_blend": PlanTable(
        farming.feed_blend, f"id name quality {_CASE} value min max", ("blend",)
    ),
    "digestate_analysis": PlanTable(
        farming.digestate_analysis, f"id name nutrient {_YEAR} analysis declared", ("nutrients",)
    ),
    "land_load": PlanTable(
        farming.land_load, f"id name load_of nutrient {_YEAR} own_manure load limit use", ("land",)
    ),
    "footprint": PlanTable(
        farming.footprint,
        f"id name {_YEAR} gas emissions emission_intensity comparator saving",
        ("footprint",),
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
        records.rule_use,
        "id group period scenario season min max value slack",
        ("rules",),
        on_map=False,
    ),
    "variable_values": PlanTable(
        records.variable_values,
        "id group kind site lower upper value setup_cost",
        ("variables",),
        on_map=False,
    ),
}
# Each of these holds what falls in a season of the yearly rate whose name it starts with.
IN_SEASON = {c for table in TABLES.values() for c in table.all_columns if c.endswith("_in_season")}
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
    **dict.fromkeys(("season", "share_of_year", *IN_SEASON), ("seasons",)),
    **dict.fromkeys(("lost_in_store", "store_room", "storage_capacity"), ("stores",)),
    "tank_room": ("tanks",),
    "own_use": ("own_use",),
    "leakage": ("leakage",),
    **dict.fromkeys(("nutrient", "own_manure"), ("nutrients",)),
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


def _farming_features(ledger: Ledger) -> set[str]:
    instance, storage = ledger.instance, ledger.arrays.storage
    policy, has_year = instance.policy, scope.has_farming_year(instance)
    features = {
        "stores": storage.keys() - {"fertilizer"},
        "tanks": "fertilizer" in storage,
        "own_use": instance.process.own_use,
        "leakage": instance.process.leakage,
        "nutrients": policy.nutrients,
        "blend": has_year and policy.blend,
        "land": has_year and (policy.nutrients or ledger.arrays.fertilizer == "land"),
    }
    return {name for name, is_there in features.items() if is_there}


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

    def __init__(
        self, instance: Instance, solution: Solution, comparator: float | None = None
    ) -> None:
        comparator = footprint.chosen_comparator(instance, comparator)
        checked = require_valid(instance, solution)
        ledger = Ledger(instance, solution)
        features = _features(instance, checked.all_costs) | _finance_features(ledger)
        features |= _farming_features(ledger)
        if comparator and not footprint.why_unknown(instance):
            features.add("footprint")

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
                _fill_seasons(self.rows[name], IN_SEASON.intersection(self.columns[name]))
        self.summary = summary(ledger, self.rows)
        if comparator:
            _fill_savings(self.rows.get("footprint", []), comparator)
            notes = footprint.warning(instance), *footprint.caveats(instance, comparator)
            self.summary["footprint_note"] = footprint.why_unknown(instance) or " ".join(notes)


def _fill_seasons(rows: list[Record], columns: set[str]) -> None:
    """Work out what falls in each row's season, where the row has a yearly rate for it."""
    for row in rows:
        for column in columns:
            if (rate := row.get(column.removesuffix("_in_season"))) is not None:
                row[column] = rate * row["share_of_year"]


def _fill_savings(rows: list[Record], comparator: float) -> None:
    for row in rows:
        row["comparator"] = comparator
        if (intensity := row["emission_intensity"]) is not None:
            row["saving"] = footprint.saving(intensity, comparator)
