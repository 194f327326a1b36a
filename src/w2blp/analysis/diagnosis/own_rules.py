"""A region's own rules in the searches of `explain`, where some of them may give way.

A rule gives way through a slack variable, which is written into a copy of the instance. That copy
is lowered against the relaxed data of each search, so no big-M constant outlives its data.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from w2blp.analysis.diagnosis.rule_rows import Slack
from w2blp.common.errors import ModelError
from w2blp.common.wording import listed
from w2blp.instance.addition_names import group_of
from w2blp.instance.additions import AddedVariable, Rule, Term
from w2blp.instance.models import Instance
from w2blp.model.language.lowering import lower
from w2blp.model.network.additions import Additions
from w2blp.model.network.arrays import Arrays

# Where unlimited slack would leave a big-M infinite, a limit may move by this many times its size.
_FARTHEST_MOVE = 1000.0


class Group(NamedTuple):
    """The rules, or the variables, of one name: `fleet[D1]` and `fleet[D2]` give way together."""

    part: str  # "rules" or "variables"
    name: str


class OwnRules(NamedTuple):
    """The rules in numbers. `capped` says that the slack is limited, so no move is proven least."""

    additions: Additions | None = None
    slacks: tuple[Slack, ...] = ()
    capped: bool = False


def _widest_range(variable: AddedVariable) -> tuple[float | None, float | None]:
    """How far a variable's limits may move. It keeps its sign, and a yes or no stays one."""
    lower, upper = variable.lower, variable.upper
    if variable.integer and lower is not None and upper is not None and lower > -1 and upper < 2:
        return min(lower, 0.0), max(upper, 1.0)
    return 0.0 if lower is not None and lower >= 0 else None, None


def groups_of(instance: Instance) -> list[Group]:
    """List the groups of rules, and of variables whose limits could give way."""
    groups = [Group("rules", group_of(rule.id)) for rule in instance.rules]
    for variable in instance.variables:
        if _widest_range(variable) != (variable.lower, variable.upper):
            groups.append(Group("variables", group_of(variable.id)))
    return list(dict.fromkeys(groups))


def named(entries: Iterable[tuple[str, str]]) -> str:
    """Name some rules and variables, each given by its list and its id."""
    words = {"rules": "rule", "variables": "the range of variable"}
    return listed(f"{words[part]} {label!r}" for part, label in entries)


def _softened(
    instance: Instance, soft: Collection[Group], *, capped: bool
) -> tuple[Instance, tuple[Slack, ...]]:
    """Return the instance without added costs, and with slack in each limit of the soft groups."""
    variables, rules = [], []
    loose: list[tuple[Group, Rule]] = []
    for rule in instance.rules:
        if (group := Group("rules", group_of(rule.id))) in soft:
            loose.append((group, rule))
        else:
            rules.append(rule)
    for variable in instance.variables:
        if (group := Group("variables", group_of(variable.id))) in soft:
            terms = (Term(variable="added", id=(variable.id,)),)
            as_rule = Rule(id=variable.id, terms=terms, min=variable.lower, max=variable.upper)
            loose.append((group, as_rule))
            least, most = _widest_range(variable)
            variable = variable.model_copy(update={"lower": least, "upper": most})
        variables.append(variable)

    prefix = "slack"
    taken = [rule.id for rule in rules] + [variable.id for variable in variables]
    while any(name.startswith(prefix) for name in taken):
        prefix += "_"
    positions, limits = defaultdict(list), defaultdict(list)
    for group, rule in loose:
        # Each side becomes a rule of its own, since one case may be over while another is short.
        for side, sign in (("min", 1.0), ("max", -1.0)):
            if (limit := getattr(rule, side)) is None:
                continue
            name = f"{prefix}{len(variables)}"
            positions[group].append(len(variables))
            limits[group].append(abs(limit))
            farthest = _FARTHEST_MOVE * max(abs(limit), 1.0) if capped else None
            variables.append(AddedVariable(id=name, upper=farthest))
            slack = Term(variable="added", id=(name,), coefficient=sign)
            update: dict[str, Any] = {"id": name, "terms": (*rule.terms, slack)}
            rules.append(rule.model_copy(update=update | {"min": None, "max": None, side: limit}))
    slacks = (Slack(np.array(at), float(np.median(limits[key]))) for key, at in positions.items())
    return instance.replace(variables=variables, rules=rules, added_costs=()), tuple(slacks)


def own_rules(instance: Instance, relaxed: Arrays, soft: Collection[Group] = ()) -> OwnRules:
    """Lower the instance's rules for a search whose plans are those of the `relaxed` arrays."""
    if not (instance.rules or instance.variables):
        return OwnRules()
    try:
        softened, slacks = _softened(instance, set(soft), capped=False)
        return OwnRules(lower(softened, relaxed), slacks)
    except ModelError:
        if not soft:
            raise
    softened, slacks = _softened(instance, set(soft), capped=True)
    return OwnRules(lower(softened, relaxed), slacks, capped=True)
