"""The rows of a plan's business case: the region's, and then each plant's."""

from collections.abc import Iterator
from dataclasses import asdict

from w2blp.accounts.appraisal import Appraisal
from w2blp.accounts.ledger import Ledger
from w2blp.accounts.parts import PARTS
from w2blp.accounts.units import once
from w2blp.formats.plan.records import Record

_COSTS = [part for part in PARTS if part != "added"]
COLUMNS = (
    "kind id name size setup_cost intake use feedstock_mix gas gas_energy gas_flow revenue costs "
    "profit cost_per_mwh net_present_value rate_of_return payback emissions_avoided haulage "
    "lorry_distance "
) + " ".join(f"{part}_cost@{PARTS[part].since}" for part in _COSTS)
_COLUMN_OF = {
    "capacity_used": "use",
    "gas_mwh": "gas_energy",
    "gas_nm3_per_hour": "gas_flow",
    "payback_years": "payback",
    "tonne_km": "haulage",
    "lorry_km": "lorry_distance",
}


def units_by_column(cost: str) -> dict[str, str]:
    yearly = ("revenue", "costs", "profit")
    return dict.fromkeys(yearly, cost) | {
        "gas_energy": "MWh/year",
        "gas_flow": "Nm³/h",
        "cost_per_mwh": f"{once(cost)} per MWh",
        "net_present_value": str(once(cost)),
        "rate_of_return": "fraction",
        "payback": "years",
        "haulage": "t km/year",
        "lorry_distance": "km/year",
    }


def rows(ledger: Ledger) -> Iterator[Record]:
    appraisal = Appraisal(ledger)
    region = {"kind": "region", "id": None, "name": ledger.instance.name, "size": None}
    for each in (appraisal.region, *appraisal.plants):
        record = region | {_COLUMN_OF.get(name, name): v for name, v in asdict(each).items()}
        record |= {"revenue": each.revenue, "costs": each.costs, "profit": each.profit}
        record |= {f"{part}_cost": each.parts.get(part, 0.0) for part in _COSTS}
        mix = ", ".join(f"{name} {share:.1%}" for name, share in each.feedstock_mix.items())
        yield record | {"feedstock_mix": mix}
