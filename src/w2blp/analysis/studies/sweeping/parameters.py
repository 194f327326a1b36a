"""The parameters that a sweep can vary, derived from the keys' declarations."""

import math
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

from w2blp.common.errors import InputError
from w2blp.common.wording import figure
from w2blp.instance.key_index import KEYS
from w2blp.instance.keys import Key
from w2blp.instance.network import FLOWS, HAULED, LISTS, PIPELINE_GAS, Product

Value = float | str | None
Values = Mapping[str, Value]

BUDGETS = ("budget", "budget_scale")
SCALE = "_scale"
_SCALABLE = (*LISTS, "feedstocks", "sizes", "costs")
# These keys have a number for each feedstock or nutrient, and an id after the name picks one.
BY_ENTRY = ("sources.prices", "sources.nutrient_limits", "policy.nutrients")


class Parameter(NamedTuple):
    """Something that a sweep can vary.

    It sets the instance's keys whose full names are in `keys`, or multiplies them if `scales` is
    true. With an `id`, it does so in only that entry of a list or a map. One that the region names
    itself has no keys, and is left to `own_parameters.py`.
    """

    keys: tuple[str, ...]
    scales: bool = False
    id: str | None = None

    @property
    def key(self) -> Key:
        return KEYS[self.keys[0]]

    @property
    def choices(self) -> tuple[str, ...]:
        return self.key.choices if self.keys and not self.scales else ()

    @property
    def may_be_none(self) -> bool:
        return not self.keys or (not self.scales and self.key.is_limit)

    @property
    def may_be_negative(self) -> bool:
        return not self.keys or (not self.scales and (self.key.least is None or self.key.least < 0))


def _scaling(*keys: str) -> Parameter:
    return Parameter(keys, scales=True)


def _scaling_costs(*products: Product) -> Parameter:
    tables = (FLOWS[product].table for product in products)
    return _scaling(*(f"costs.{table}.{part}" for table in tables for part in ("rule", "matrix")))


def _short_names() -> dict[str, Parameter]:
    """Name the parameters that need no full path.

    A setting goes by its name in the tables, such as carbon_price, and NAME_scale multiplies the
    key NAME wherever it stands.
    """
    names: dict[str, Parameter] = {}
    scaled: dict[str, list[str]] = {}
    for full, key in _VARIABLE.items():
        part = full.partition(".")[0]
        if part in (full, "policy", "process", "finance"):
            names[full.removeprefix(f"{part}.").replace(".", "_")] = Parameter((full,))
        elif part in _SCALABLE and full.count(".") <= 2 and key.is_number and not key.is_share:
            scaled.setdefault(f"{key.name}_scale", []).append(full)
    scaled["setup_cost_scale"].append("variables.setup_cost")
    scaled["price_scale"].append("sources.prices")
    scaled["storage_cost_scale"] = [*scaled.pop("cost_scale"), "policy.fertilizer_storage.cost"]
    names |= {name: _scaling(*keys) for name, keys in scaled.items()}
    hauls = [product for product in HAULED if not FLOWS[product].sold]
    return names | {
        "budget_scale": _scaling("budget", "periods.budget"),
        "waste_scale": _scaling("sources.waste", "sources.supply"),
        "gas_price": Parameter(("injection_points.price",)),
        "gas_price_scale": _scaling("injection_points.price"),
        "power_price": Parameter(("power_sites.price",)),
        "power_price_scale": _scaling("power_sites.price"),
        "feedstock_price": Parameter(("feedstocks.price",)),
        "feedstock_price_scale": _scaling("feedstocks.price", "sources.price", "sources.prices"),
        "storage_cost": Parameter(("feedstocks.storage.cost",)),
        "storage_loss": Parameter(("feedstocks.storage.loss",)),
        "nutrient_limits_scale": _scaling("sources.nutrient_limits"),
        "lng_profit_scale": _scaling_costs("lng"),
        "haulage_cost_scale": _scaling_costs(*hauls),
        **{f"{product}_cost_scale": _scaling_costs(product) for product in hauls},
        "pipeline_cost_scale": _scaling_costs(*PIPELINE_GAS.values()),
    }


def _can_vary(full: str, key: Key) -> bool:
    in_map = "." in full and KEYS[full.rpartition(".")[0]].form == "map"
    return bool(key.is_number or key.choices or full in BY_ENTRY) and not (
        key.is_label or in_map or full == "format_version"
    )


_VARIABLE = {full: key for full, key in KEYS.items() if _can_vary(full, key)}
SHORT_NAMES = _short_names()
BUILT_IN = {full: Parameter((full,)) for full in _VARIABLE} | SHORT_NAMES
# What a table shows of its own accord where the instances differ in it.
SETTINGS = tuple(
    key.name
    for part in ("policy.", "process.")
    for full, key in _VARIABLE.items()
    if full == part + key.name and full not in BY_ENTRY
)


def _split(name: str) -> tuple[str, str | None]:
    """Split a name into the parameter, with underscores for hyphens, and any id that follows it.

    A name that is not built in comes back as it is, since the region may have it.
    """
    parts = str(name).split(".")
    for count in range(len(parts), 0, -1):
        head, label = ".".join(parts[:count]).replace("-", "_"), ".".join(parts[count:])
        if head in BUILT_IN and count == len(parts):
            return head, None
        if head in BUILT_IN and all(is_in_list(k) or k in BY_ENTRY for k in BUILT_IN[head].keys):
            return head, label
    return str(name), None


def is_built_in(name: str) -> bool:
    """Whether the format has this parameter. If so, it goes before a rule or cost of that name."""
    return _split(name)[0] in BUILT_IN


def is_in_list(full: str) -> bool:
    return KEYS[full.partition(".")[0]].form == "list"


def known(name: str) -> str:
    """Return a parameter's name as tables spell it."""
    return ".".join(part for part in _split(name) if part is not None)


def parameter(name: str) -> Parameter:
    head, label = _split(name)
    return BUILT_IN.get(head, Parameter(()))._replace(id=label)


def plain(name: str, value: Any) -> Value:
    """Validate a parameter's value, and return it as a float, a word, or None for no limit."""
    varied = parameter(name)
    if varied.choices:
        return str(value)
    if varied.may_be_none and (value is None or value == math.inf):
        return None
    signed = varied.may_be_negative
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not math.isfinite(value) or (value < 0 and not signed):
        raise InputError(f"{name} is {value!r}; give a number{'' if signed else ' from 0 up'}")
    return float(value)


def tidy(value: float) -> float:
    """Round away floating-point error, so that 0.1 × 472.33 is 47.233."""
    return float(f"{value:.12g}")


def written(value: Value) -> str:
    """Write a value as it could be typed on the command line."""
    if value is None or isinstance(value, str):
        return value or "none"
    return figure(value, digits=12).replace(",", "")


def describe(values: Values) -> str:
    return ", ".join(f"{name}={written(value)}" for name, value in values.items())
