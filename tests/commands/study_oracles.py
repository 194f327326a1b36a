"""Each study, held to the checker, to a re-solve or to the plain MILP."""

import math

from commands.output_oracles import assert_is_picture
from commands.workbench import (
    KINDS,
    assert_close,
    assert_holds_optimum,
    assert_solved,
    checked,
    noise,
    proven,
)
from solving_support import gross

import w2blp

INTAKES = {"pretreatment": ["waste"], "digester": ["dow", "direct"]}
INTAKES |= {"liquefaction": ["liquefaction_gas"], "injection": ["grid_gas"], "power": ["power_gas"]}


def business_case(bench):
    region, plan = bench.region, bench.plan
    period = bench.choices("period").choice([None, *(each.id for each in region.periods)])
    bench.run("business-case @region.json @plan.json" + (f" --period {period}" if period else ""))
    case, result, slack = w2blp.business_case(region, plan), checked(region, plan), noise(plan)
    mean = result.objective - result.cost_by_product.worst_case
    assert_close(case.region.profit, -mean, slack, "the profit")
    for part, cost in result.cost_by_product:
        assert_close(case.region.parts.get(part, 0), cost, slack, f"the region's {part}")
        of_plants = sum(plant.parts.get(part, 0) for plant in case.plants)
        assert_close(of_plants, 0 if part == "worst_case" else cost, slack, f"the plants' {part}")
    spent = sum(plant.setup_cost for plant in case.plants)
    assert_close(spent, result.budget_spent, 1e-6 * result.budget_spent, "the plants' set-up")


def marginals(bench):
    bench.run("marginals @region.json @plan.json --workers 1 -o @marginals")
    values, choices = bench.rows("marginals/values"), bench.choices("marginals")
    scarce = [value for value in values if value["more_saves"] or value["less_costs"]]
    priced = [value for value in values if not (value["note"] or "").startswith("no price")]
    unknown = [v for v in priced if v["more_saves"] is None and not v["limit"].startswith("min_")]
    assert not unknown, f"no value is found for {unknown[0]}"
    cost = _rerouted(bench.region, bench.plan)
    for value in [*choices.sample(scarce, min(len(scarce), 2)), choices.choice(values)]:
        for sign, worth in ((1, value["more_saves"]), (-1, value["less_costs"])):
            if worth is not None:
                _assert_slope(bench, value, sign, -sign * worth, cost)


def _assert_slope(bench, value, sign, slope, cost):
    """One step may cross a kink, and another drown in the tolerances. One of them must agree."""
    is_quota, found = value["limit"].startswith("min_"), []
    for share in (1e-4, 1e-2, 1e-5):
        step = share * (1 if is_quota else abs(value["amount"]) or 1)
        try:
            changed = _with_limit(bench.region, bench.plan, value, value["amount"] + sign * step)
        except w2blp.InputError:
            return
        units, rise = step * (100 if is_quota else 1), _rerouted(*changed) - cost
        if math.isclose(rise, slope * units, rel_tol=0.01, abs_tol=1e-9 * gross(bench.plan) + 1e-9):
            return
        # A mended limit lies nearer to its kink than any step, and past a kink all is dearer.
        if bench.is_mended and rise > slope * units:
            return
        found.append(rise / units)
    raise AssertionError(f"a step of sign {sign} costs {found} a unit, not {slope}: {value}")


def _rerouted(region, plan):
    found = w2blp.reroute(region, plan)
    assert found.run.stop_reason == "finished", f"reroute: {found.run.message}"
    return found.objective if found.has_plan else math.inf


def _with_limit(region, plan, value, amount):
    """The region with that one figure changed, and the plan's design for it."""
    limit, places, label = value["limit"], value["places"], value["id"]
    change, nutrient = {limit: amount}, value.get("nutrient")
    if places is None:
        change = {limit: {**region.policy.nutrients, nutrient: amount}} if nutrient else change
        own = {"periods": {value["period"]: change}} if value["period"] else change
        return region.replace(**own), plan
    place = next(each for each in getattr(region, places) if each.id == label)
    if limit == "supply" and value["feedstock"]:
        change = {"supply": {**place.supply, value["feedstock"]: amount}}
    elif limit == "supply":
        change = {"waste": amount}
    elif nutrient:
        change = {limit: {**place.nutrient_limits, nutrient: amount}}
    elif getattr(place, "sizes", ()) and limit not in ("heat_limit", "storage_capacity"):
        # The size's limit may be the tighter one, and other sites may share that size.
        kind = places.partition("_")[0]
        chosen = getattr(plan.sizes, kind)
        size = next(each for each in region.sizes if each.id == chosen[label])
        region = region.replace(sizes=[*region.sizes, dict(size) | change | {"id": "own"}])
        change["sizes"] = ["own"]
        sizes = plan.sizes.model_copy(update={kind: {**chosen, label: "own"}})
        plan = plan.model_copy(update={"sizes": sizes})
    return region.replace(**{places: {label: change}}), plan


def why(bench):
    if bench.choices("why").random() < 0.35 and bench.worse:
        site = bench.site_of(bench.worse, "why")
        _why(bench, "worse.json", *site, *bench.opposite_of(bench.worse, *site))
    else:
        _why(bench, "plan.json", *bench.site, *bench.opposite)


def _why(bench, given, kind, site, free, reference):
    plan, asked = bench.solution(given), f"{site.id} --kind {kind} {bench.search}"
    outputs = "-o @opposite.json --save-better @better.json --tables @why"
    bench.run(f"why @region.json @{given} {asked} {outputs}")
    (answer,) = bench.rows("why/answer")
    low, high = (plan.objective + answer[f"extra_cost_{end}"] for end in ("low", "high"))
    assert_holds_optimum((low, high), reference, noise(plan))
    assert answer["status"] in ("optimal", "infeasible"), f"the search is {answer['status']}"
    if reference.has_plan:
        other = bench.solution("opposite.json")
        cost, slack = checked(free, other).objective, noise(plan, other)
        assert (site.id in getattr(other.open, kind)) != (site.id in getattr(plan.open, kind))
        assert cost >= high - slack, f"the other plan costs {cost}, below the range's end {high}"
        # From the best plan, every change that gains anything is due to the choice.
        if bench.is_tiny and given == "plan.json":
            assert_close(cost, high, 10 * slack, "the cost of the other plan")
    if (bench.folder / "better.json").exists():
        assert checked(bench.region, bench.solution("better.json")).objective < plan.objective


def _plants_in_use(plan):
    return frozenset(
        (kind, load.destination)
        for kind, products in INTAKES.items()
        for product in products
        for load in getattr(plan.flows, product)
        if load.amount > 0 and load.destination in getattr(plan.open, kind)
    )


def alternatives(bench):
    region, choices = bench.region, bench.choices("alternatives")
    within = choices.choice([0.02, 0.1, 0.3])
    given = "worse.json" if choices.random() < 0.25 and bench.worse else "plan.json"
    plan = bench.solution(given)
    # The search for plans that differ more would go on for long.
    asked = f"--within {within} --count 2 {bench.search} --time-limit {60 if bench.is_tiny else 4}"
    line = f"alternatives @region.json @{given} {asked} -o @others --tables @alternatives"
    is_finished = bench.run(line, (0,) if bench.is_tiny else (0, 4)).exit_code == 0
    ceiling, listed = (
        plan.objective + within * abs(plan.objective),
        bench.rows("alternatives/plans"),
    )
    seen = {_plants_in_use(plan)}
    for row in listed[1:]:
        other = bench.solution(f"others/{row['plan']:.0f}.solution.json")
        cost, slack = checked(region, other).objective, noise(plan, other)
        assert_close(row["objective"], cost, slack, "an alternative's cost")
        assert cost <= ceiling + slack, f"an alternative costs {cost}, over {ceiling}"
        assert_holds_optimum(proven(other), bench.best, slack)
        assert_close(cost, _rerouted(region, other), slack, "the cost of an alternative's design")
        assert _plants_in_use(other) not in seen, "two plans have the same plants"
        seen.add(_plants_in_use(other))
    kind, site = bench.site
    can_close = site.status == "candidate" and (kind, site.id) in _plants_in_use(plan)
    if is_finished and can_close and given == "plan.json" and len(listed) == 1:
        without = proven(bench.opposite[1])[1]
        assert without >= ceiling - noise(plan), f"none is found, but closing {site.id} would do"


def compare(bench):
    region, plans = bench.region, {"first": bench.plan, "second": bench.worse or bench.best}
    plans["second"].save(bench.folder / "second.json")
    bench.run("compare @region.json @plan.json @second.json -o @compare")
    figures, plants = bench.rows("compare/figures"), bench.rows("compare/plants")
    for side, plan in plans.items():
        cost = checked(region, plan).objective
        (total,) = (row[side] for row in figures if row["name"] == "objective")
        assert_close(total, cost, noise(plan), f"the {side} objective")
        parts = sum(row[side] for row in figures if row["group"] == "cost")
        assert_close(parts, cost, noise(plan), f"the sum of the {side} costs")
        absent = "opened" if side == "first" else "closed"
        shown = {(row["kind"], row["id"]) for row in plants if row["change"] != absent}
        assert shown == {(kind, site) for kind in KINDS for site in getattr(plan.open, kind)}


def assess(bench):
    region, plan = bench.region, bench.plan
    bench.run(f"assess @region.json @plan.json {bench.search} --workers 1 -o @assess")
    cases, slack = bench.rows("assess/cases"), noise(plan)
    figures = {row["figure"]: (row["low"], row["high"]) for row in bench.rows("assess/figures")}
    again = w2blp.reroute(region, plan)
    assert all(case["ok"] for case in cases), "a checked plan is said to break a rule"
    assert_close(figures["plan"][1], again.objective, slack, "the plan's cost")
    mean = sum(case["weight"] * case["cost"] for case in cases)
    assert_close(mean, again.objective - again.cost_by_product.worst_case, slack, "the mean")
    assert_holds_optimum(figures["optimum"], bench.best, slack)
    assert_holds_optimum((figures["foresight"][0], figures["average_year"][1]), bench.best, slack)
    if len(region.scenarios) > 1:
        row = bench.choices("assess").choice(bench.rows("assess/foresight"))
        alone = [dict(s) | {"weight": 1} for s in region.scenarios if s.id == row["scenario"]]
        reference = bench.milp(region.replace(scenarios=alone))
        assert_holds_optimum((row["low"], row["high"]), reference, slack)


def hedge(bench):
    line = f"hedge @region.json --keep 1 --bound {bench.search} --workers 1 -o @hedged.json"
    bench.run(f"{line} --tables @hedge", (0,) if bench.best.has_plan else (3,))
    hedged = bench.solution("hedged.json")
    if hedged.has_plan:
        checked(bench.region, hedged)
    assert_holds_optimum(proven(hedged), bench.best, noise(hedged))


def sample(bench):
    """The drawn years are also the test of `assess` on a design that may fail in them."""
    region, spreads = bench.region, {"supply": 0.2, "source": 0.3, "price": 0.1, "demand": 0.1}
    spreads |= {"power_price": 0.2} if region.power_sites else {}
    options = " ".join(f"--{name.replace('_', '-')} {spread}" for name, spread in spreads.items())
    bench.run(f"sample @region.json --count 2 {options} --seed 5 -o @years.json")
    years = bench.instance("years.json")
    assert years.digest == w2blp.sample_scenarios(region, 2, seed=5, **spreads).digest
    assert [scenario.weight for scenario in years.scenarios] == [0.5, 0.5]
    assert years.replace(scenarios=region.scenarios).digest == region.digest
    if bench.plan.has_plan:
        bench.run("assess @years.json @plan.json --time-limit 0 --workers 1 -o @years")
        serves = all(case["ok"] for case in bench.rows("years/cases"))
        assert serves == (_rerouted(years, bench.plan) < math.inf), f"assess says {serves}"


def sweep(bench):
    """One of the values is just what the best plan needs, which makes the limit tight."""
    region, choices = bench.region, bench.choices("sweep")
    result = w2blp.check(region, bench.best)
    spent = result.budget_spent if result.ok else 30.0
    kinds = [("budget", (0.7 * spent, spent), chart) for chart in ("plot", "plot-sites")]
    kinds.append(("lng_yield", (0.3,), "tornado"))
    if result.ok and result.emissions and not region.periods:
        caps = result.emissions - 0.2 * abs(result.emissions), result.emissions
        kinds += [("max_emissions", caps, "plot-emissions")] * 2
    name, values, chart = choices.choice(kinds)
    values = sorted(set(values))
    asked = f"--vary {name}={','.join(map(repr, values))} {bench.search} --workers 1"
    bench.run(f"sweep @region.json {asked} -o @sweep --plans @points --{chart} @sweep.svg")
    assert_is_picture(bench.folder / "sweep.svg")
    rows = [row for row in bench.rows("sweep/scenarios") if row[name] in values]
    assert len(rows) >= len(values), "a value has no row"
    for row in rows if bench.is_tiny else [choices.choice(rows)]:
        point = region.replace(**{name: row[name]})
        found = bench.solution(f"points/{row['scenario']:.0f}.solution.json")
        assert (row["status"], row["objective"]) == (found.status, found.objective)
        assert_solved(point, found, bench.milp(point))
