"""What a user's rules and costs depend on: the design alone, one year, or several scenarios."""

from w2blp.instance.additions import AddedCost, Rule, Term
from w2blp.instance.models import Instance

_DESIGN = ("open", "size", "pipeline")


def terms_of(entry: Rule | AddedCost) -> list[Term]:
    """The terms of a rule or a cost, with a rule's condition."""
    conditions = (entry.when, entry.unless) if isinstance(entry, Rule) else ()
    return [*entry.terms, *filter(None, conditions)]


def is_about_design(entry: Rule | AddedCost) -> bool:
    """Whether the plants and pipelines settle it, whatever flows through them."""
    return all(term.variable in _DESIGN for term in terms_of(entry))


def has_variables(rule: Rule) -> bool:
    """Whether it names an added variable, which might have no limit without this rule."""
    return any(term.variable == "added" for term in terms_of(rule))


def named_scenarios(entry: Rule | AddedCost) -> set[str]:
    """The ids of the scenarios that its terms name."""
    return {label for term in terms_of(entry) for label in term.scenario or ()}


def ties_scenarios(rule: Rule) -> bool:
    """Whether it sums the flows of several scenarios, so that none of them must meet it alone."""
    named = named_scenarios(rule)
    unnamed = {term.variable for term in terms_of(rule) if term.scenario is None}
    if rule.every_case:
        return len(named) > 1 or bool(named and unnamed & {"flow", "in_use"})
    return len(named) > 1 or "flow" in unnamed


def has_costs_outside_worst_case(instance: Instance) -> bool:
    """Whether the objective weighs the worst scenario, and an added cost on flows is not in it."""
    on_flows = (term.variable == "flow" for cost in instance.added_costs for term in cost.terms)
    return len(instance.scenarios) > 1 and instance.policy.worst_case_weight > 0 and any(on_flows)


def ties_years(instance: Instance) -> bool:
    """Whether, with the design fixed, the best flows of one year may depend on another's."""
    rules = [rule for rule in instance.rules if not is_about_design(rule)]
    terms = [term for rule in rules for term in terms_of(rule)]
    terms += [t for cost in instance.added_costs for t in cost.terms if t.variable not in _DESIGN]
    return (
        bool(instance.variables)
        or not all(rule.every_case for rule in rules)
        or any(term.variable == "in_use" or term.period or term.scenario for term in terms)
        or has_costs_outside_worst_case(instance)
    )
