"""What a council asks first, in words."""

from collections.abc import Iterator

from w2blp.accounts import outlook, units
from w2blp.accounts.appraisal import Appraisal
from w2blp.accounts.figures import Figures, PlantFigures
from w2blp.accounts.ledger import Ledger, OpenPipeline, OpenPlant
from w2blp.accounts.text import counted, figure, in_words, label, roughly
from w2blp.common.blocks import Answer as Answer
from w2blp.network.description import FLOWS, PIPELINE_GAS, PLANTS


def _money(appraisal: Appraisal, amount: float) -> str:
    return roughly(abs(amount), units.once(appraisal.ledger.instance.units.cost))


def _result(appraisal: Appraisal, profit: float) -> str:
    return f"a {'loss' if profit < 0 else 'profit'} of {_money(appraisal, profit)}"


def does_it_pay(appraisal: Appraisal) -> Answer:
    """`appraisal` is of the whole horizon."""
    ledger, region = appraisal.ledger, appraisal.region
    if not ledger.plants:
        why = [] if appraisal.priced else ["The data gives the gas no price, so no plant can earn."]
        return Answer("The plan builds nothing, so it neither earns nor spends.", why)
    if not appraisal.priced:
        net = f"{'gains' if region.profit > 0 else 'costs'} {_money(appraisal, region.profit)}"
        sentences = [f"Without gas sales the plan {net} a year."]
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
    else:
        word = "Yes" if region.profit > 0 else "No" if region.profit < 0 else "Only just"
        after = ", after paying off its set-up costs with interest" if region.setup_cost else ""
        headline = f"{word}: it makes {result}{after}."
    return Answer(headline, [*_returns(appraisal, region), *_risks(appraisal)])


def _returns(appraisal: Appraisal, figures: Figures) -> Iterator[str]:
    if (finance := appraisal.ledger.instance.finance) and figures.net_present_value is not None:
        value = "−" * (figures.net_present_value < 0) + _money(appraisal, figures.net_present_value)
        terms = f"{counted(sum(appraisal.years), 'year')} at {figure(100 * finance.interest_rate)}%"
        yield f"Its net present value is {value}, over {terms}."
        if figures.rate_of_return is not None:
            yield f"Its internal rate of return is {figures.rate_of_return:.1%}."
        if figures.payback_years is not None:
            yield f"It pays back in {figures.payback_years:.1f} years."
        elif figures.setup_cost:
            yield "Its set-up costs are not all earned back in that time."


def _risks(appraisal: Appraisal) -> Iterator[str]:
    if len(spread := sorted(outlook.spread(appraisal.ledger), key=lambda s: s[1].profit)) > 1:
        low, high = (
            f"{_result(appraisal, year.profit)} in “{label(scenario)}”"
            for scenario, year in (spread[0], spread[-1])
        )
        yield f"A year brings between {low} and {high}."
    digesters = [plant for plant in appraisal.plants if plant.kind == "digester"]
    losing = [plant.name or plant.id for plant in digesters if plant.profit < 0]
    if losing and appraisal.region.profit > 0:
        yield f"Not every digester covers its own costs: see {in_words(losing)}."


def build_first(appraisal: Appraisal) -> Answer:
    """The first period's works, and among them the digester that gives most for its set-up cost."""
    instance = appraisal.ledger.instance
    step = next((s for s in outlook.timeline(appraisal.ledger) if s.plants or s.pipelines), None)
    new = [plant for plant in appraisal.plants if not plant.existing]
    new = [plant for plant in new if not step or plant.period == step.period.id]
    sentences = []
    if step:
        money = f", for {roughly(step.spent, instance.units.budget)}" if step.spent else ""
        sentences.append(f"In {label(step.period)} the plan builds {step.works}{money}.")
    if not (digesters := [plant for plant in new if plant.kind == "digester"]):
        others = [f"{PLANTS[plant.kind].label} {plant.name or plant.id}" for plant in new]
        return Answer(f"Build {in_words(others)}." if others else "No new plant.", sentences)
    merit, ranked = _ranked(appraisal, digesters)
    best = ranked[0]
    own = appraisal.ledger.plants[appraisal.plants.index(best)]
    pipes = [p for p in appraisal.ledger.pipelines if p.origin == own.index]
    pipes = [pipe for pipe in pipes if pipe.period <= own.period]
    words, said = [f"The digester at {label(own.site)}"], []
    if own.size:
        words.append(f"in the size “{label(own.size)}”")
    if cost := own.setup_cost + sum(pipe.setup_cost for pipe in pipes):
        words.append(f"for {roughly(cost, instance.units.budget)}")
    if needs := _needs(appraisal.ledger, own, pipes):
        said.append(f"It works with {needs}.")
    if len(ranked) > 1:
        rest = in_words([plant.name or plant.id for plant in ranked[1:4]])
        said.append(f"It has {merit}; next in line {'is' if len(ranked) == 2 else 'are'} {rest}.")
        said.append("That ranks each digester by its part in the whole plan, not on its own.")
    return Answer(f"{', '.join(words)}.", said + sentences)


def _ranked(appraisal: Appraisal, plants: list[PlantFigures]) -> tuple[str, list[PlantFigures]]:
    if all(plant.rate_of_return is not None for plant in plants):
        plants = sorted(plants, key=lambda plant: -(plant.rate_of_return or 0.0))
        return f"the highest rate of return, {plants[0].rate_of_return:.1%}", plants
    name, costly = "result" if appraisal.priced else "gas", all(p.setup_cost for p in plants)

    def merit(plant: PlantFigures) -> float:
        return (plant.profit if appraisal.priced else plant.gas) / (
            plant.setup_cost if costly else 1
        )

    words = f"the {'best' if appraisal.priced else 'most'} {name}{' for its set-up cost' * costly}"
    return words, sorted(plants, key=merit, reverse=True)


def _needs(ledger: Ledger, own: OpenPlant, pipes: list[OpenPipeline]) -> str:
    """The places that a digester is linked to when it starts."""
    dow, needs = ledger.plan.flows["dow"], []
    at_first = (dow.destination == own.index) & (ledger.arrays.period_of(dow.case) == own.period)
    if feeders := sorted(set(dow.origin[at_first].tolist())):
        names = [label(ledger.instance.pretreatment_sites[at]) for at in feeders]
        needs.append(f"pretreatment at {in_words(names, 4)}")
    ends = [
        label(getattr(ledger.instance, FLOWS[PIPELINE_GAS[p.kind]].destination)[p.destination])
        for p in pipes
    ]
    if ends:
        needs.append(f"{'pipelines' if len(ends) > 1 else 'a pipeline'} to {in_words(ends, 4)}")
    return ", and ".join(needs)
