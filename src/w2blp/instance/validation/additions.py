"""Validates a user's variables, rules and costs against the rest of the instance."""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

from w2blp.common import limits
from w2blp.common.json_paths import Fault, JsonPath, did_you_mean, quoted
from w2blp.instance.additions import ADDITIONS, ENDS, KINDS, Rule, Selection, Term
from w2blp.instance.network import (
    CASE_KEYS,
    DIMENSIONS,
    EMITTING,
    FLOWS,
    LISTS,
    PLANT_LISTS,
    Product,
)
from w2blp.instance.validation.shared import id_faults, unknown_id

if TYPE_CHECKING:
    from w2blp.instance.models import Instance

_FILE_KEYS = {"origin": "from", "destination": "to"}
_ID_LISTS = ("site", "size", "origin", "destination", "id", "feedstock", *CASE_KEYS)


def addition_faults(instance: "Instance") -> Iterator[Fault]:
    """The faults in an instance whose keys each have the right type."""
    if not any(getattr(instance, name) for name in ADDITIONS):
        return
    for name in ADDITIONS:
        yield from id_faults(name, getattr(instance, name))
    terms = _TermValidator(instance)
    yield from _variable_faults(instance, terms)
    for name in ("rules", "added_costs"):
        for index, entry in enumerate(getattr(instance, name)):
            for place, term in enumerate(entry.terms):
                for key, message in terms.faults(term):
                    yield (name, index, "terms", place, key), message
    for index, rule in enumerate(instance.rules):
        yield from _rule_faults(("rules", index), rule, terms)
    yield from _too_many_terms(instance)


def _variable_faults(instance: "Instance", terms: "_TermValidator") -> Iterator[Fault]:
    for index, variable in enumerate(instance.variables):
        path, lower, upper = ("variables", index), variable.lower, variable.upper
        if lower is not None and upper is not None and lower > upper:
            yield (*path, "upper"), f"{quoted(upper)} is below the lower limit of {quoted(lower)}"
        if variable.setup_cost and (lower is None or lower < 0):
            yield (*path, "lower"), "must be 0 or more, since the variable has a setup_cost"
        if variable.id.startswith("in_use["):
            yield (*path, "id"), "names that begin with in_use[ are those of links; choose another"
        if (variable.kind is None) != (variable.site is None):
            yield path, 'a plant takes both "kind" and "site"; give both, or neither'
        elif variable.kind and variable.site not in terms.ids[sites := PLANT_LISTS[variable.kind]]:
            yield (*path, "site"), unknown_id(variable.site or "", sites, terms.ids[sites])


def _rule_faults(path: JsonPath, rule: Rule, terms: "_TermValidator") -> Iterator[Fault]:
    if rule.min is None and rule.max is None:
        yield path, 'has no limit; give it "min", "max" or both'
    elif rule.min is not None and rule.max is not None and rule.min > rule.max:
        yield (*path, "max"), f"{quoted(rule.max)} is below the min of {quoted(rule.min)}"
    if rule.when and rule.unless:
        yield (*path, "unless"), 'a rule takes "when" or "unless", not both'
    for name, condition in (("when", rule.when), ("unless", rule.unless)):
        if condition is None:
            continue
        faults = [((*path, name, key), message) for key, message in terms.faults(condition)]
        yield from faults
        if not faults and not terms.is_binary(condition):
            message = (
                "must be one 0-or-1 variable, with no coefficient: one site, size or link, or an "
                "added variable that is integer and has an upper limit of 1"
            )
            yield (*path, name), message


def _too_many_terms(instance: "Instance") -> Iterator[Fault]:
    periods = len(instance.periods) or 1
    cases = periods * (len(instance.scenarios) or 1) * (len(instance.seasons) or 1)
    count = sum(
        (len(rule.terms) + 1) * (cases if rule.every_case else 1) for rule in instance.rules
    )
    count += sum(
        len(cost.terms) * (periods if cost.every_period else 1) for cost in instance.added_costs
    )
    if count > limits.MAX_TERMS:
        message = f"the rules and costs come to {count:,} terms; the limit is {limits.MAX_TERMS:,}"
        yield ("rules",), message


class _TermValidator:
    """Finds the faults of terms. What many terms share is looked at once."""

    def __init__(self, instance: "Instance") -> None:
        self._instance = instance
        self.ids = {
            name: {entry.id: entry for entry in getattr(instance, name)}
            for name in (*LISTS, *DIMENSIONS, "variables")
        }
        self._lists_by_key = cache(self._find_lists_by_key)
        self._factor_fault = cache(self._find_factor_fault)

    def faults(self, term: Term) -> Iterator[tuple[str, str]]:
        """Each fault of a term, as its key and a message."""
        if term.kind not in (kinds := KINDS[term.variable]):
            yield "kind", _wrong_kind(term, [kind for kind in kinds if kind])
            return
        lists, values = self._lists_by_key(term.variable, term.kind), term.__dict__
        for name in _ID_LISTS:
            if (labels := values[name]) is None:
                continue
            key = _FILE_KEYS.get(name, name)
            if name not in lists:
                keys = ", ".join(_FILE_KEYS.get(each, each) for each in lists)
                yield key, f"does not apply to this variable, which takes {keys}"
                continue
            known = self.ids[lists[name]]
            for label in labels:
                if label not in known:
                    yield key, unknown_id(label, lists[name], known)
            if len(labels) > 1 and len(set(labels)) < len(labels):
                yield key, "lists an id twice; list each once"
        if term.variable == "added" and term.id is None and not term.times:
            yield "id", "is missing; name one or more of the instance's variables"
        if term.times and (fault := self._factor_fault(term.selection)):
            yield "times", fault

    def is_binary(self, term: Term) -> bool:
        if term.coefficient != 1 or term.times or term.variable == "flow":
            return False
        if any(labels is None or len(labels) > 1 for labels in term.ends):
            return False
        if term.id is None:
            return True
        own = self.ids["variables"][term.id[0]]
        is_limited = own.lower is not None and own.upper is not None
        return own.integer and is_limited and own.lower > -1 and own.upper < 2

    def _find_lists_by_key(self, variable: str, kind: str | None) -> dict[str, str]:
        selection = Selection(variable, kind)  # type: ignore[arg-type]
        ends = dict(zip(ENDS[selection.variable], selection.lists, strict=True))
        return ends | {name: f"{name}s" for name in selection.dimensions}

    def _find_factor_fault(self, selection: Selection) -> str | None:
        variable, times = selection.variable, selection.times
        if times == "setup_cost":
            is_built = variable in ("open", "size", "pipeline", "added")
            return None if is_built else "only open, size, pipeline and added have a set-up cost"
        if times == "emissions":
            emits = variable == "flow" and selection.kind in EMITTING
            return None if emits else f"only the flows {', '.join(EMITTING)} have emissions"
        if variable not in ("pipeline", "flow"):
            return "only pipeline and flow have a distance"
        return unknown_lengths(self._instance, selection.product)


def unknown_lengths(instance: "Instance", product: Product) -> str | None:
    """Say what is missing if the instance does not give the length of a product's links."""
    flow = FLOWS[product]
    table = getattr(instance.costs, flow.table)
    places = (*getattr(instance, flow.origin), *getattr(instance, flow.destination))
    if table is None or table.distances is not None or all(place.location for place in places):
        return None
    return (
        f"the lengths of the {product} links are unknown; give their ends locations, "
        f"or give costs.{flow.table}.distances"
    )


def _wrong_kind(term: Term, kinds: list[str]) -> str:
    if not kinds:
        return 'does not apply to an added variable, which takes "id"'
    choices = f"for {term.variable} it is one of {', '.join(kinds)}"
    if term.kind is None:
        return f"is missing; {choices}"
    return f"{quoted(term.kind)} is unknown{did_you_mean(term.kind, kinds, f'; {choices}')}"
