"""The parameters that a region names itself: limits of its rules and variables, and added costs.

A name alone sets a rule's limit or a cost's coefficient, and NAME_scale multiplies it. Where that
would be ambiguous, the list and the key go in front, as in `rules.max.fleet`.
"""

import difflib
from collections.abc import Iterator
from typing import Any, NamedTuple

from w2blp.analysis.studies.sweeping.parameters import (
    BUILT_IN,
    SCALE,
    SHORT_NAMES,
    Values,
    is_built_in,
    tidy,
)
from w2blp.common.errors import InputError
from w2blp.common.json_paths import closest
from w2blp.common.wording import listed
from w2blp.instance.addition_names import group_of
from w2blp.instance.additions import Rule
from w2blp.instance.models import Instance

# What may stand in front of a name, with the list that it means and the limit that it picks.
_PREFIXES = (
    ("rules.min.", "rules", "min"),
    ("rules.max.", "rules", "max"),
    ("variables.lower.", "variables", "lower"),
    ("variables.upper.", "variables", "upper"),
    ("rules.", "rules", None),
    ("added_costs.", "added_costs", None),
    ("", "rules", None),
    ("", "added_costs", None),
)
_MOST_GROUPS = 10  # of one list, in a message or a tornado

Fields = dict[str, Any]


class UnknownParameter(InputError):
    """A sweep was asked to vary something that neither the format nor the region names."""


class OwnParameter(NamedTuple):
    """The entries of one of the instance's lists that a name picks out."""

    name: str
    part: str
    side: str | None  # which limit, if the name says
    label: str  # an id, or the name of a group
    scales: bool
    entries: list[Any]


def _meanings(instance: Instance, name: str) -> list[OwnParameter]:
    """List what a name could mean. A rule called `x_scale` goes before the scale of `x`."""
    for stem in dict.fromkeys((name, name.removesuffix(SCALE))):
        found = []
        for prefix, part, side in _PREFIXES:
            if stem.startswith(prefix):
                label = stem.removeprefix(prefix)
                entries = [e for e in getattr(instance, part) if label in (e.id, group_of(e.id))]
                found.append(OwnParameter(name, part, side, label, stem != name, entries))
        if found := [meaning for meaning in found if meaning.entries]:
            return found
    return []


def _unknown(instance: Instance, name: str) -> UnknownParameter:
    groups = [group_of(rule.id) for rule in instance.rules]
    groups += [group_of(cost.id) for cost in instance.added_costs]
    groups += [f"variables.upper.{group_of(variable.id)}" for variable in instance.variables]
    groups = list(dict.fromkeys(groups))
    members = [rule.id for rule in instance.rules if group_of(rule.id) == group_of(name)]
    own = [group + (SCALE if name.endswith(SCALE) else "") for group in groups] + members
    near = [repr(each) for each in difflib.get_close_matches(name[:100], own[:2000])]
    if near := [*near, *filter(None, [closest(name, BUILT_IN)])]:
        hint = f"did you mean {listed(near, last='or')}?"
    else:
        hint = f"choose from {', '.join([*map(repr, groups[:_MOST_GROUPS]), *SHORT_NAMES])}"
    return UnknownParameter(f"a sweep cannot vary {name!r}; {hint}")


def own_parameter(instance: Instance, name: str) -> OwnParameter:
    """Find what a name means in this instance. Raises InputError unless that is just one thing."""
    if not (meanings := _meanings(instance, name)):
        raise _unknown(instance, name)
    if len(meanings) > 1:
        raise InputError(
            f"{name!r} names both a rule and an added cost; write rules.{name} or "
            f"added_costs.{name}"
        )
    return meanings[0]


def _figures(varied: OwnParameter, entry: Any) -> dict[Any, float | None]:
    """The figures of an entry that a parameter changes, by their key or their term's position."""
    if varied.side is not None:
        return {varied.side: getattr(entry, varied.side)}
    if isinstance(entry, Rule):
        limits = {"min": entry.min, "max": entry.max}
        return {side: limit for side, limit in limits.items() if limit is not None}
    figures: dict[Any, float | None] = dict(enumerate(term.coefficient for term in entry.terms))
    return figures | ({"constant": entry.constant} if varied.scales or not figures else {})


def _ensure_applies(varied: OwnParameter, value: Any) -> None:
    """Refuse a value that would change nothing, or that would put one figure for several."""
    name, figures = varied.name, [set(_figures(varied, e).values()) for e in varied.entries]
    if varied.scales and not any(map(any, figures)):
        raise InputError(f"{name} would change nothing, as there is only 0 or no limit to multiply")
    if varied.scales and (value is None or value < 0):
        raise InputError(f"{name} multiplies; give a number from 0 up")
    if varied.part == "added_costs" and value is None:
        raise InputError(f"{name} is a cost; give a number, which may be 0")
    if varied.scales or max(map(len, figures)) == 1:
        return
    if varied.part == "rules":
        label = varied.label
        raise InputError(f"{name} has two limits; write rules.min.{label} or rules.max.{label}")
    raise InputError(f"{name} has several coefficients; multiply them all with {name}{SCALE}")


def _apply(varied: OwnParameter, fields: Fields, keys: list[Any], value: Any) -> None:
    """Set or multiply the figures that `_figures` calls `keys` in the fields of one entry."""
    if "terms" in fields:
        fields["terms"] = [dict(term) for term in fields["terms"]]
    for key in keys:
        owner, key = (
            (fields["terms"][key], "coefficient") if isinstance(key, int) else (fields, key)
        )
        if not varied.scales:
            owner[key] = value
        elif owner[key] is not None:
            owner[key] = tidy(owner[key] * value)


def _has_no_limit(fields: Fields) -> bool:
    """Whether these are the fields of a rule whose limits have been taken away."""
    return "min" in fields and fields["min"] is None and fields["max"] is None


def with_own_values(instance: Instance, values: Values) -> Instance:
    """Return the instance with these values of its own parameters.

    A value for a group applies first, then one for a single member, and scales apply last.
    """
    asked = [own_parameter(instance, name) for name in values]
    for varied in asked:
        _ensure_applies(varied, values[varied.name])
    # The entries are validated only at the end, since a min may pass the max that is set next.
    changes: dict[str, dict[str, Fields]] = {}
    for varied in sorted(asked, key=lambda each: (each.scales, -len(each.entries))):
        changed = changes.setdefault(varied.part, {})
        for entry in varied.entries:
            fields = changed.setdefault(entry.id, entry._field_values())
            _apply(varied, fields, list(_figures(varied, entry)), values[varied.name])
    lists = {
        part: [
            changed.get(entry.id, entry)
            for entry in getattr(instance, part)
            if not _has_no_limit(changed.get(entry.id, {}))
        ]
        for part, changed in changes.items()
    }
    return instance.replace(**lists) if lists else instance


def own_value(instance: Instance, name: str) -> float | None:
    """The value that the instance has for one of its own parameters, or None if it has several."""
    if not (meanings := _meanings(instance, name)):
        return None
    varied = meanings[0]
    values = {value for entry in varied.entries for value in _figures(varied, entry).values()}
    return 1.0 if varied.scales else values.pop() if len(values) == 1 else None


def own_scales(instance: Instance) -> Iterator[str]:
    """Name a scale for each added cost, and for each group of rules that limits an amount.

    A list with very many groups is left out, since each takes two solves.
    """
    costs = [
        c.id for c in instance.added_costs if c.constant or any(t.coefficient for t in c.terms)
    ]
    amounts = [
        rule.id
        for rule in instance.rules
        if (rule.min or rule.max)
        and rule.min != rule.max
        and any(term.variable == "flow" or term.times for term in rule.terms)
    ]
    for part, ids in (("added_costs", costs), ("rules", amounts)):
        groups = dict.fromkeys(map(group_of, ids))
        for group in groups if len(groups) <= _MOST_GROUPS else ():
            name = group + SCALE
            is_clear = not is_built_in(name) and len(_meanings(instance, name)) == 1
            yield name if is_clear else f"{part}.{name}"
