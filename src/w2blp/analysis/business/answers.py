"""A business case's two answers in words: does it pay, and what should be built first?"""

from collections.abc import Iterator

import numpy as np

from w2blp.analysis.business.appraisal import Appraisal
from w2blp.analysis.business.figures import Figures, PlantFigures
from w2blp.analysis.business.lender import shortfall
from w2blp.common.blocks import Answer
from w2blp.common.wording import NOISE, caption, counted, figure, label, listed, percent, roughly
from w2blp.instance import units
from w2blp.instance.network import (
    COLLECTED,
    FLOWS,
    PLACES,
    PLANT_INTAKES,
    PLANT_KINDS,
    PLANTS,
    PlantKind,
)
from w2blp.solution.accounts import outlook
from w2blp.solution.accounts.ledger import Ledger, OpenPipeline, OpenPlant
from w2blp.solution.accounts.parts import UNNAMED
from w2blp.solution.accounts.tracing import Outlet
from w2blp.solution.stopping import cut_short


def _money(appraisal: Appraisal, amount: float) -> str:
    return roughly(amount, units.once(appraisal.ledger.instance.units.cost))


def _result(appraisal: Appraisal, profit: float) -> str:
    return f"a {'loss' if profit < 0 else 'profit'} of {_money(appraisal, abs(profit))}"


def does_it_pay(appraisal: Appraisal) -> Answer:
    """Say whether the plan pays. `appraisal` must cover all periods."""
    ledger = appraisal.ledger
    cause = cut_short(ledger.solution)
    if cause and not ledger.total(*COLLECTED).any():
        return Answer(
            f"That is not known: the search {cause}.",
            ["It had not yet found a plan that makes gas, so solve the region again."],
        )
    headline, sentences = _verdict(appraisal)
    caveat = [f"The search {cause}, so a better plan may exist."] if cause else []
    return Answer(headline, [*_added_cost_sentence(appraisal), *sentences, *caveat])


def _added_cost_sentence(appraisal: Appraisal) -> Iterator[str]:
    added, sums = appraisal.region.added_costs, []
    for kind, sign in ("costs", 1), ("revenues", -1):
        amounts = {name: sign * cost for name, cost in added.items() if sign * cost > 0}
        if amounts:
            sums.append(f"{_money(appraisal, sum(amounts.values()))} a year of {kind}")
    if sums:
        largest_first = sorted(added, key=lambda name: -abs(added[name]))
        names = listed((f"“{caption(name)}”" for name in largest_first), 4)
        which = "" if list(added) == [UNNAMED] else f": {names}"
        yield f"The figures include {listed(sums)} that were added to the model{which}."


def _verdict(appraisal: Appraisal) -> Answer:
    """Answer for the plan as it is, whatever is proven about it."""
    ledger, region = appraisal.ledger, appraisal.region
    if not ledger.plants and region.profit:
        return Answer(
            f"The plan builds nothing, and makes {_result(appraisal, region.profit)} a year."
        )
    if not ledger.plants:
        why = [] if ledger.priced else ["The data gives the gas no price, so no plant can earn."]
        return Answer("The plan builds nothing, so it neither earns nor spends.", why)
    if not ledger.priced:
        verb, net = "earns" if region.profit > 0 else "costs", _money(appraisal, abs(region.profit))
        sentences = [f"Without gas sales the plan {verb} {net} a year."]
        if region.cost_per_mwh is not None:
            sentences.append(
                f"The gas costs {_money(appraisal, region.cost_per_mwh)} a MWh to make."
            )
        return Answer("The data cannot say, since it gives no price for grid gas.", sentences)
    result = f"{_result(appraisal, region.profit)} a year"
    if ledger.instance.finance is None and region.setup_cost:
        headline = f"No: it makes {result}, even before its set-up costs."
        if region.profit > 0:
            headline = f"It makes {result}, but the data does not charge for its set-up costs."
        return Answer(headline, [*_risks(appraisal)])
    if appraisal.needs_baseline and region.setup_cost and region.baseline_profit is None:
        return Answer(
            f"It makes {result}, but what the investment adds to that is not known.",
            ["No best plan was found for the existing plants alone.", *_risks(appraisal)],
        )
    gain, makes, sentences = region.profit, f"it makes {result}", []
    if (before := region.baseline_profit) is not None:
        gain -= before
        change = f"{'loses' if gain < 0 else 'adds'} {_money(appraisal, abs(gain))}"
        makes = f"the investment {change} a year"
        sentences.append(
            f"The region makes {result} with it, and {_result(appraisal, before)} without it."
        )
    word = "Yes" if gain > 0 else "No" if gain < 0 else "Only just"
    after = ", after paying off its set-up costs with interest" if region.setup_cost else ""
    if (finance := ledger.instance.finance) and finance.grant and region.setup_cost:
        sentences.append(f"That counts on a grant of {percent(finance.grant)} of the set-up costs.")
    sentences += [*_returns(appraisal, region), *shortfall(appraisal), *_risks(appraisal)]
    return Answer(f"{word}: {makes}{after}.", sentences)


def _returns(appraisal: Appraisal, figures: Figures) -> Iterator[str]:
    """Give the net present value, the rate of return and the payback, as far as they are known."""
    if (finance := appraisal.ledger.instance.finance) and figures.net_present_value is not None:
        value = _money(appraisal, figures.net_present_value)
        terms = f"{counted(sum(appraisal.years), 'year')} at {figure(100 * finance.interest_rate)}%"
        yield f"Its net present value is {value}, over {terms}."
        if figures.rate_of_return is not None:
            yield f"Its internal rate of return is {percent(figures.rate_of_return)}."
        if figures.payback_years is not None:
            yield f"It pays back in {figures.payback_years:.1f} years."
        elif figures.setup_cost and finance.grant < 1:
            yield "Its set-up costs are not all earned back in that time."


def _risks(appraisal: Appraisal) -> Iterator[str]:
    """Give the spread over the scenarios, and name any digester that makes a loss."""
    spread = sorted(outlook.spread(appraisal.ledger), key=lambda pair: pair[1].profit)
    if len(spread) > 1:
        low, high = (
            f"{_result(appraisal, year.profit)} in “{label(scenario)}”"
            for scenario, year in (spread[0], spread[-1])
        )
        yield f"A year brings between {low} and {high}."
    if allowance := appraisal.region.parts.get("worst_case"):
        hedged = _result(appraisal, appraisal.region.profit - allowance)
        yield f"With the allowance for the worst scenario, the objective counts {hedged} a year."
    digesters = [plant for plant in appraisal.plants if plant.kind == "digester"]
    losing = [plant.name or plant.id for plant in digesters if plant.profit < 0]
    if losing and appraisal.region.profit > 0:
        yield f"Not every digester covers its own costs: see {listed(losing)}."


def build_first(appraisal: Appraisal) -> Answer:
    """Say what is built first, and which of those digesters gives most for its set-up cost."""
    instance = appraisal.ledger.instance
    steps = outlook.steps(appraisal.ledger)
    step = next((s for s in steps if s.plants or s.pipelines or s.has_equipment), None)
    new = [plant for plant in appraisal.plants if not plant.existing]
    new = [plant for plant in new if not step or plant.period == step.period.id]
    sentences = []
    if step:
        money = f", for {roughly(step.spent, instance.units.budget)}" if step.spent else ""
        sentences.append(f"In {label(step.period)} the plan builds {step.works}{money}.")
    if not (digesters := [plant for plant in new if plant.kind == "digester"]):
        others = [f"{PLANTS[plant.kind].label} {plant.name or plant.id}" for plant in new]
        others += [each.id for each in appraisal.ledger.equipment]
        return Answer(f"Build {listed(others)}." if others else "No new plant.", sentences)
    merit, ranked = _ranked(digesters, appraisal.ledger.priced)
    best = ranked[0]
    own = appraisal.ledger.plants[appraisal.plants.index(best)]
    ledger = appraisal.ledger
    words, said = [f"The digester at {label(own.site)}"], []
    if own.size:
        words.append(f"in the size “{label(own.size)}”")
    if own.setup_cost:
        words.append(f"for {roughly(own.setup_cost, instance.units.budget)}")
    if suppliers := _supplying_plants(ledger, own):
        said.append(f"It works with {suppliers}.")
    said += _route_sentences(ledger, own, *_route_to_outlets(appraisal, own))
    if equipment := [each for each in ledger.equipment if each.plant is own]:
        cost = roughly(sum(each.setup_cost for each in equipment), instance.units.budget)
        said.append(f"Its equipment costs a further {cost}: {listed(x.name for x in equipment)}.")
    if len(ranked) > 1:
        rest = listed([plant.name or plant.id for plant in ranked[1:4]])
        said.append(f"It has {merit}; next in line {'is' if len(ranked) == 2 else 'are'} {rest}.")
        said.append("That ranks each digester by its part in the whole plan, not on its own.")
    return Answer(f"{', '.join(words)}.", said + sentences)


def _ranked(plants: list[PlantFigures], priced: bool) -> tuple[str, list[PlantFigures]]:
    """Return words for the measure that ranks the digesters, and the digesters from best down."""
    if all(plant.rate_of_return is not None for plant in plants):
        plants = sorted(plants, key=lambda plant: -(plant.rate_of_return or 0.0))
        return f"the highest rate of return, {percent(plants[0].rate_of_return)}", plants
    costly = all(plant.setup_cost + plant.shared_setup_cost for plant in plants)

    def merit(plant: PlantFigures) -> float:
        setup = plant.setup_cost + plant.shared_setup_cost
        return (plant.profit if priced else plant.gas) / (setup if costly else 1)

    words = "the best result" if priced else "the most gas"
    if costly:
        words += " for its set-up cost"
    return words, sorted(plants, key=merit, reverse=True)


def outlet_name(ledger: Ledger, kind: PlantKind, site: str) -> str:
    """Name a place where gas ends up, such as "station G1" or "injection point G2"."""
    places = PLANTS[kind].sites
    place = next(each for each in getattr(ledger.instance, places) if each.id == site)
    return f"{PLACES[places] if place.setup_cost is None else PLANTS[kind].label} {label(place)}"


def _route_to_outlets(
    appraisal: Appraisal, own: OpenPlant
) -> tuple[list[OpenPipeline], tuple[Outlet, ...]]:
    """The pipelines and outlets that a digester uses in the first period in which it makes gas."""
    ledger, tracing = appraisal.ledger, appraisal.tracing
    first_case = int(np.argmax(own.gas > NOISE * own.gas.max()))
    weights = ledger.weights(period=first_case * ledger.periods // len(own.gas))
    return list(tracing.route(own.index, weights)), tracing.outlets(own.index, weights)


def _route_sentences(
    ledger: Ledger, own: OpenPlant, pipes: list[OpenPipeline], outlets: tuple[Outlet, ...]
) -> Iterator[str]:
    """Name a digester's outlets, and the new plants and pipelines that it needs to reach them.

    Those count at their full cost, since half a pipeline carries nothing.
    """
    if not outlets:
        return
    yield f"Its gas goes to {listed(outlet_name(ledger, o.kind, o.id) for o in outlets)}."
    reached = {(outlet.kind, outlet.id) for outlet in outlets}
    plants = [p for p in ledger.plants if (p.kind, p.site.id) in reached and not p.existing]
    pipes = [pipe for pipe in pipes if not pipe.existing]
    needs = [outlet_name(ledger, plant.kind, plant.site.id) for plant in plants]
    if pipes:
        sites = ledger.instance.digester_sites
        via = dict.fromkeys(label(sites[p.origin]) for p in pipes if p.origin != own.index)
        needs.append(
            counted(len(pipes), "pipeline") + (f" by way of {listed(via, 4)}" if via else "")
        )
    if needs:
        extra = sum(p.setup_cost for p in plants) + sum(p.setup_cost for p in pipes)
        more, whole = (
            roughly(n, ledger.instance.units.budget) for n in (extra, extra + own.setup_cost)
        )
        money = f": {more} more, or {whole} with the digester" if extra else ""
        yield f"For that it needs {listed(needs)}{money}."


def _supplying_plants(ledger: Ledger, own: OpenPlant) -> str:
    """Name the plants that feed a digester in the period in which it is built."""
    needs = []
    for product in PLANT_INTAKES[own.kind]:
        flow, sites = ledger.plan.flows[product], FLOWS[product].origin
        feeds = (flow.destination == own.index) & (ledger.arrays.period_of(flow.case) == own.period)
        if sites in PLANT_KINDS and feeds.any():
            names = [
                label(getattr(ledger.instance, sites)[at]) for at in np.unique(flow.origin[feeds])
            ]
            needs.append(f"{PLANT_KINDS[sites]} at {listed(names, 4)}")
    return ", and ".join(needs)
