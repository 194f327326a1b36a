"""`Solution.summary`: what a plan builds, what it earns or costs, and what is proven."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from w2blp.common.blocks import Block, Items, as_text
from w2blp.common.condensing import condensed
from w2blp.common.errors import InputError
from w2blp.common.memory import OUT_OF_MEMORY
from w2blp.common.wording import Measure, figure, in_unit, largest, listed, percent, rounded
from w2blp.instance.models import Instance, Site
from w2blp.instance.network import (
    CASE_KEYS,
    COLLECTED,
    FLOWS,
    PIPELINE_GAS,
    PLANT_INTAKES,
    PLANTS,
    PlantKind,
)
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.accounts.parts import absolute_gap_of, gross_cost, itemised, nearly_cancel
from w2blp.solution.accounts.scope import has_emissions
from w2blp.solution.accounts.statement import statement
from w2blp.solution.checker.check import check
from w2blp.solution.fields import Outcome
from w2blp.solution.stopping import cut_short

_HEADLINES = {
    "optimal": "optimal",
    "feasible": "a workable plan, not proven optimal",
    "infeasible": "infeasible, which means that no plan can meet every rule",
    "no_solution": "no plan was found, though one may exist",
}
_MOST_LINES = 12  # a longer list of plants or pipelines is run together
_MOST_NAMED = 60  # in such a list
_MOST_SCENARIOS = 8
_MOST_WARNINGS = 5


def summarise(solution: Outcome, instance: Instance | None) -> str:
    """The summary's text. The instance adds names, units, the budget, periods and scenarios."""
    blocks: list[Block] = [_headline(solution, instance)]
    unstated = [
        key for key in ("cost_by_product", "budget_spent") if getattr(solution, key) is None
    ]
    added: dict[str, float] = {}
    if instance and solution.has_plan and (unstated or instance.added_costs):
        checked = check(instance, solution)
        solution = solution.model_copy(update={key: getattr(checked, key) for key in unstated})
        # A plan that was made for other costs keeps the sum that it states.
        if math.isclose(
            checked.all_costs["added"], solution.added_cost, rel_tol=1e-6, abs_tol=1e-6
        ):
            added = checked.added_costs
    words = _objective(solution, instance)
    suspects = _suspect_data(solution, instance)
    if solution.has_plan:
        blocks += _design(solution, instance)
        if not any(sites for _, sites in solution.open):
            blocks.append(
                "The plan builds nothing." if suspects else _why_nothing_is_built(solution)
            )
    blocks += suspects
    if solution.has_plan:
        blocks.append(_budget(solution, instance))
        blocks.append(_costs_and_revenues(solution, added, words))
        if instance and (
            has_emissions(instance) or any(getattr(instance, f"{k}s") for k in CASE_KEYS)
        ):
            blocks += _outlook(solution, instance)
    blocks.append(" ".join([*_early_end(solution), *_proof(solution, words)]))
    return as_text([*blocks, *_run(solution)])


def _headline(solution: Outcome, instance: Instance | None) -> str:
    named = instance or solution.instance
    name = named.name if named and named.name else "Result"
    headline = f"{name}: {_HEADLINES[solution.status]}"
    cause = cut_short(solution)
    return f"{headline}; the search {cause}" if cause else headline


def _early_end(solution: Outcome) -> Iterator[str]:
    """Sentences for below the figures of a search that was cut short: why, and what would help."""
    cause = cut_short(solution)
    if cause is None or solution.run is None:
        return
    if solution.has_plan:
        yield f"The search {cause}, so a better plan may exist."
    if solution.run.stop_reason == "time_limit":
        yield "A longer time limit may help."
    elif OUT_OF_MEMORY in cause:
        yield "Give it more memory, or fewer links: set a max_distance in the cost tables."


def _objective(solution: Outcome, instance: Instance | None) -> Objective:
    """Whether to speak of profit or of cost. A negative figure in the solution shows a revenue."""
    parts = dict(solution.cost_by_product or ())
    earns = any((cost or 0.0) < 0 for cost in (solution.objective, solution.bound, *parts.values()))
    if instance is None:
        return Objective(earns, hedged=bool(parts.get("worst_case")))
    words = Objective.of(instance, solution.added_cost)
    return replace(words, earns=words.earns or (solution.objective or 0.0) < 0)


def _design(solution: Outcome, instance: Instance | None) -> Iterator[Block]:
    for kind, plant in PLANTS.items():
        if sites := getattr(solution.open, kind):
            sizes = Counter(getattr(solution.sizes, kind).values()).most_common()
            mix = _in_brackets(*(f"{count} {size}" for size, count in sizes))
            lead = f"{plant.label.capitalize()}s: {len(sites)}{mix}"
            yield _items(lead, list(_plants(solution, instance, kind)))
    for pipeline in PIPELINE_GAS:
        old = getattr(instance.existing_pipelines, pipeline) if instance else ()
        existing = {(link.origin, link.destination) for link in old}
        links = [
            f"{link.origin} -> {link.destination}"
            + _in_brackets(
                "existing" if (link.origin, link.destination) in existing else link.period
            )
            for link in getattr(solution.pipelines, pipeline)
        ]
        if links:
            yield _items(f"{pipeline.capitalize()} pipelines: {len(links)}", links)


def _suspect_data(solution: Outcome, instance: Instance | None) -> list[Block]:
    """Repeat the warnings that may explain why there is no plan, or one that collects nothing."""
    collects = any(getattr(solution.flows, product) for product in COLLECTED)
    if instance is None or collects or cut_short(solution):
        return []
    from w2blp.instance.warnings.general import warnings_for

    found = condensed([each for each in warnings_for(instance) if each.code == "implausible"])
    lines = [str(each) for each in found[:_MOST_WARNINGS]]
    if more := len(found) - len(lines):
        lines.append(f"and {more:,} more, which `w2blp validate` lists")
    return [Items("These warnings about the data may be the cause:", lines)] if lines else []


def _items(lead: str, items: list[str]) -> Items:
    """A list with one item to a line, or all in one paragraph if there are many."""
    return Items(lead, items if len(items) <= _MOST_LINES else [listed(items, _MOST_NAMED)])


def _in_brackets(*notes: str | None) -> str:
    return f" ({', '.join(filter(None, notes))})" if any(notes) else ""


def _why_nothing_is_built(solution: Outcome) -> str:
    if solution.status != "optimal":
        return "The plan builds nothing: no plan that does better has been found."
    if solution.bound is not None and solution.bound < 0:
        return "The plan builds nothing, and building could gain no more than the gap below."
    return "Nothing needs building, and no plant would pay."


def _plants(solution: Outcome, instance: Instance | None, kind: PlantKind) -> Iterator[str]:
    sites: dict[str, Site] = {site.id: site for site in getattr(instance, PLANTS[kind].sites, ())}
    intake: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    seasons = {season.id: season.weight for season in instance.seasons} if instance else {}
    for product in PLANT_INTAKES[kind]:
        for load in getattr(solution.flows, product):
            share = seasons.get(load.season, 1.0)
            intake[load.destination][FLOWS[product].label] += share * load.amount
    ids = getattr(solution.open, kind)
    varies = _flows_vary(solution, *(("period", "scenario") if seasons else CASE_KEYS))
    verb = "receives" if seasons else "takes"  # a store may lose some before it is taken in
    unit = instance.units.quantity if instance else None
    for each in ids:
        site = sites.get(each)
        name = f" {site.name}" if site and site.name and site.name != each else ""
        exists = site and site.status == "existing"
        built = "existing" if exists else getattr(solution.built, kind).get(each)
        notes = _in_brackets(getattr(solution.sizes, kind).get(each), built)
        loads = [f"{figure(amount, unit, 4)} of {what}" for what, amount in intake[each].items()]
        takes = "" if varies else f": {verb} {listed(loads) or 'nothing'}"
        yield each + notes if len(ids) > _MOST_LINES else each + name + notes + takes


def _flows_vary(solution: Outcome, *keys: str) -> bool:
    """Whether the plan's flows differ by any of `keys`, which are among `CASE_KEYS`."""
    return any(getattr(load, key) for _, flow in solution.flows for load in flow for key in keys)


def _budget(solution: Outcome, instance: Instance | None) -> str:
    if (spent := solution.budget_spent) is None:
        return ""
    if instance is None:
        return f"Budget spent: {figure(spent)}"
    staged = [period.budget for period in instance.periods]
    limits = [] if instance.budget is None else [instance.budget]
    if staged and None not in staged:
        limits.append(sum(filter(None, staged)))
    if budget := min(limits, default=None):
        share = percent(spent, budget)
        return f"Budget spent: {figure(spent)} of {figure(budget, instance.units.budget)} ({share})"
    note = " (no budget was set)" if {instance.budget, *staged} == {None} else ""
    return f"Budget spent: {figure(spent, instance.units.budget)}{note}"


def _costs_and_revenues(solution: Outcome, added: dict[str, float], words: Objective) -> Block:
    if solution.cost_by_product is None:
        cost = solution.objective
        return "" if cost is None else f"{words.title}{in_unit(words.unit)}: {words.figure(cost)}"
    items = itemised(dict(solution.cost_by_product), added)
    allowance = solution.cost_by_product.worst_case
    if not (size := largest([*items.values(), allowance])):
        return ""
    what = "Revenues and costs" if words.earns else "Costs"
    year = "a mean year" if _flows_vary(solution, "period", "scenario") else "a year"
    table = statement([("", items)], allowance, words, Measure(size, digits=7))
    return table._replace(headings=["", ""], title=f"{what} of {year}{in_unit(words.unit)}:")


def _outlook(solution: Outcome, instance: Instance) -> Iterator[Block]:
    """The emissions, and the plan in each season, period and scenario."""
    # These load NumPy, which other summaries do without.
    from w2blp.solution.accounts import outlook, seasons
    from w2blp.solution.accounts.ledger import Ledger

    try:
        ledger = Ledger(instance, solution)
    except InputError:  # a plan for another instance: the checker says so
        return
    if net := outlook.year(ledger).emissions:
        title = "Net emissions" if net > 0 else "Emissions avoided, net"
        yield f"{title}: {figure(abs(net))} a year"
    yield from seasons.by_season(ledger)
    yield from seasons.room(ledger)
    yield from outlook.timeline(ledger)
    yield from outlook.scenarios(ledger, _MOST_SCENARIOS)
    yield from outlook.plant_use(ledger, _MOST_SCENARIOS)


def _proof(solution: Outcome, words: Objective) -> Iterator[str]:
    """Sentences on the bound and the gap."""
    objective, bound = solution.objective, solution.bound
    if bound is None:
        if solution.has_plan:
            yield "No bound is known, so nothing says how near the best this plan is."
        return
    if objective is None or not solution.has_plan:
        yield words.bound(bound)
        return
    gross = gross_cost(solution.cost_by_product or ())
    if not (room := absolute_gap_of(objective, bound, gross)):
        yield "No plan can do better: the gap is 0."
        return
    yield words.bound(bound)
    money = figure(rounded(room, 3, "up"), words.unit)
    gap = f"The gap, the most a better plan could {words.gain}, is {money}"
    share = percent(room, abs(objective), "up")
    if not nearly_cancel(objective, room, gross):
        yield f"{gap} ({share})." if objective else f"{gap}."
        return
    yield f"{gap}: {percent(room, gross, 'up')} of the gross cost."
    if room < abs(objective):
        yield f"Costs and revenues nearly cancel, so that is {share} of what is left."


def _run(solution: Outcome) -> Iterator[Block]:
    if run := solution.run:
        notes = f"Note: {run.message}".splitlines() if run.message else []
        yield Items(f"Method {run.method} with {run.solver}, {run.seconds:.2f} s.", notes)
