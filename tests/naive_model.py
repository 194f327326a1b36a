"""The whole problem, stated naively from the manual, for tiny instances with no user's rules.

It shares only the links' costs and the places' shares with the product. No flow has a bound of its
own, and the one large number is twice the year's supply, so a limit that is too tight shows.
"""

import itertools
import math
from collections import defaultdict

import highspy
import numpy as np

from w2blp.instance.costs import (
    all_links,
    cost_matrix,
    fertilizer_shares,
    link_distances,
    lng_shares,
)
from w2blp.instance.dimensions import Feedstock, Period, Scenario, Season, Size
from w2blp.instance.network import FLOWS, PLANT_LISTS

OUTLETS = ("grid_gas", "liquefaction_gas", "power_gas")
NO_SIZE = Size(id="none")


class _Highs(highspy.Highs):
    def addConstr(self, row):
        """Terms that cancel leave rounding errors, which HiGHS would refuse."""
        columns, weights = row.unique_elements()
        kept = abs(weights) > 1e-9
        self.addRow(*row.bounds, kept.sum(), columns[kept], weights[kept])


class NaiveModel:
    def __init__(self, instance):
        design = _Design(instance)
        self._highs = highs = design.highs
        scenarios = instance.scenarios or [Scenario(id="usual", weight=1)]
        self._years = [[_Year(design, t, s) for s in scenarios] for t in range(len(design.periods))]
        worst, mean = highs.addVariable(lb=-math.inf), highs.expr()
        for scenario, years in zip(scenarios, zip(*self._years, strict=True), strict=True):
            cost = highs.qsum(w * year.cost for w, year in zip(design.weights, years, strict=True))
            highs.addConstr(cost <= worst)
            mean += scenario.weight * cost
        share = instance.policy.worst_case_weight
        self._cost = design.cost + (1 - share) * mean + share * worst

    def least(self, total=None):
        """The least cost, or the least `total`. It is infinite if there is no plan."""
        self._highs.minimize(self._cost if total is None else total)
        status = self._highs.getModelStatus().name
        assert status in ("kOptimal", "kInfeasible"), status
        return self._highs.getObjectiveValue() if status == "kOptimal" else math.inf

    def flow(self, product, period, scenario, season, origin, destination, feedstock):
        return self._years[period][scenario].flows[product, season, origin, destination, feedstock]


class _Design:
    """What stands in each period. A site with no sizes has one that changes nothing."""

    def __init__(self, instance):
        self.instance, self.highs = instance, _Highs()
        self.highs.silent()
        for option, value in (("mip_rel_gap", 1e-9), ("mip_feasibility_tolerance", 1e-8)):
            self.highs.setOptionValue(option, value)
        self.periods = instance.periods or [Period(id="always", years=1)]
        rate = instance.finance.interest_rate if instance.finance else 0
        years = [t for t, period in enumerate(self.periods) for _ in range(period.years)]
        worth = np.bincount(years, [(1 + rate) ** -year for year in range(len(years))])
        self.weights = (worth / worth.sum()).tolist()
        self.spent, self.fixed = ([self.highs.expr() for _ in self.periods] for _ in range(2))
        self.plants = {kind: self._plants(kind) for kind in PLANT_LISTS}
        self.links = {product: list(self._links(flow.table)) for product, flow in FLOWS.items()}
        self.pipes = {
            (product, a, b): self._lasting(cost)
            for product, flow in FLOWS.items()
            for a, b, cost, _ in self.links[product] * bool(flow.pipeline)
        }
        self._budgets()
        charge = 0
        if finance := instance.finance:
            annuity = sum((1 + rate) ** -year for year in range(1, finance.lifetime + 1))
            charge = (1 - finance.grant) * finance.budget_scale / annuity
        yearly = zip(self.weights, self.fixed, self.spent, strict=True)
        self.cost = self.highs.qsum(w * (fixed + charge * spent) for w, fixed, spent in yearly)

    def _lasting(self, setup_cost, fixed_cost=0):
        stands = [self.highs.addBinary() for _ in self.periods]
        for before, after in itertools.pairwise(stands):
            self.highs.addConstr(before <= after)
        for t, built in enumerate(stands):
            self.spent[t] += setup_cost * built
            self.fixed[t] += fixed_cost * built
        return stands

    def _plants(self, kind):
        highs, plants = self.highs, []
        for site in getattr(self.instance, PLANT_LISTS[kind]):
            plants.append(options := [])
            if site.setup_cost is None:
                continue
            setup_cost = 0 if site.status == "existing" else site.setup_cost
            for size in [s for s in self.instance.sizes if s.id in site.sizes] or [NO_SIZE]:
                costs = setup_cost + size.setup_cost, site.fixed_cost + size.fixed_cost
                options.append((size, self._lasting(*costs)))
            first, last = (highs.qsum(stands[t] for _, stands in options) for t in (0, -1))
            highs.addConstr(first >= int(site.status in ("existing", "required")))
            highs.addConstr(last <= int(site.status != "excluded"))
        count = highs.qsum(stands[-1] for options in plants for _, stands in options)
        highs.addConstr(count <= self.instance.policy.max_plants.get(kind, math.inf))
        return plants

    def _links(self, name):
        """Each link's ends, its cost, and what a unit emits on it or pays for being carried."""
        costs, table = cost_matrix(self.instance, name), getattr(self.instance.costs, name)
        rate, ends = table and table.emissions + table.carrying_cost, all_links(self.instance, name)
        lengths = link_distances(self.instance, name, *ends) if rate else np.zeros(costs.shape)
        for a, b in np.argwhere(np.isfinite(costs)).tolist():
            yield a, b, float(costs[a, b]), rate * float(np.nan_to_num(lengths[a, b], posinf=0))

    def _budgets(self):
        budgets = itertools.accumulate(_or_inf(period.budget) for period in self.periods)
        for spent, budget in zip(self.spent, budgets, strict=True):
            self.highs.addConstr(spent <= min(budget, _or_inf(self.instance.budget)))


def _or_inf(limit):
    return math.inf if limit is None else limit


class _Year:
    """The flows of one period and scenario, with their rules and their `cost`."""

    def __init__(self, design, t, scenario):
        self.design, self.t, self.highs = design, t, design.highs
        self.instance = instance = design.instance
        self.feedstocks = instance.feedstocks or [Feedstock(id="waste")]
        self.seasons = instance.seasons or [Season(id="all year", weight=1)]
        self.conditions = design.periods[t], scenario
        self.gas_left = 1 - instance.process.own_use - instance.process.leakage
        self.large = 2 * sum(
            season.weight * self.supply(season, source, feedstock)
            for season in self.seasons
            for source in instance.sources
            for feedstock in self.feedstocks
        )
        self.cost, self.emitted = self.highs.expr(), self.highs.expr()
        self.footprint = defaultdict(self.highs.expr)  # by digester
        self.flows = {}
        # By product, season, place and feedstock. Gas, LNG and fertilizer have the feedstock 0.
        self.sent, self.got = defaultdict(self.highs.expr), defaultdict(self.highs.expr)
        for z, product in itertools.product(range(len(self.seasons)), FLOWS):
            self._flows(z, product)
        self._sources()
        self._pretreatment()
        made = [self._digester(d, site) for d, site in enumerate(instance.digester_sites)]
        for z in range(len(self.seasons)):
            self._outlets(z)
            self._shares(z, self.highs.qsum(fertilizer[z] for fertilizer in made))
        self._policy()

    def factor(self, season, name):
        return math.prod(getattr(each, name) for each in (*self.conditions, season))

    def supply(self, season, source, feedstock):
        amount = source.supply.get(feedstock.id, 0) if source.supply is not None else source.waste
        for each in (*self.conditions, season):
            amount *= each.source_factors.get(source.id, 1) * each.supply_factor
            amount *= each.feedstock_factors.get(feedstock.id, 1)
        return amount

    def yields(self, feedstock):
        names = "dow_yield", "biomethane_yield", "fertilizer_yield"
        stated = self.instance.process.model_dump() | feedstock.model_dump(exclude_none=True)
        return [stated[name] for name in names]

    def mean(self, rates):
        weighted = zip(self.seasons, rates, strict=True)
        return self.highs.qsum(season.weight * rate for season, rate in weighted)

    def each_season(self, totals, product, place, k=0):
        return [totals[product, z, place, k] for z in range(len(self.seasons))]

    def _flows(self, z, product):
        season, flow, sources = self.seasons[z], FLOWS[product], self.instance.sources
        if product == "fertilizer" and not season.spreading:
            return
        feedstocks = self.feedstocks if flow.by_feedstock else [None]
        for (a, b, cost, rate), (k, feedstock) in itertools.product(
            self.design.links[product], enumerate(feedstocks)
        ):
            amount = self.flows[product, z, a, b, k] = self.highs.addVariable()
            self.sent[product, z, a, k] += amount
            self.got[product, z, b, k] += amount
            mass = season.weight * amount
            if flow.pipeline:
                self.highs.addConstr(mass <= self.large * self.design.pipes[product, a, b][self.t])
                self.cost += rate * mass
                continue
            if flow.origin == "sources":
                price = sources[a].prices.get(feedstock.id, sources[a].price or feedstock.price)
                cost, rate = cost * feedstock.haulage_factor + price, rate + feedstock.emissions
            self.cost += cost * mass * (self.factor(season, "price_factor") if flow.sold else 1)
            self.emitted += rate * mass
            if product == "dow":
                rate += feedstock.emissions / self.yields(feedstock)[0]
            if product in ("direct", "dow", "fertilizer"):
                self.footprint[a if product == "fertilizer" else b] += rate * mass

    def _sources(self):
        policy, add = self.instance.policy, self.highs.addConstr
        for s, source in enumerate(self.instance.sources):
            fertilizer = self.mean(self.each_season(self.got, "fertilizer", s))
            load = {name: declared * fertilizer for name, declared in policy.nutrients.items()}
            for z, season in enumerate(self.seasons):
                for k, feedstock in enumerate(self.feedstocks):
                    taken = self.sent["waste", z, s, k] + self.sent["direct", z, s, k]
                    add((left := self.supply(season, source, feedstock) - taken) >= 0)
                    for name in load if feedstock.spread else ():
                        load[name] += season.weight * feedstock.qualities.get(name, 0) * left
            for name, limit in source.nutrient_limits.items():
                add(load[name] <= limit)
            if policy.fertilizer == "land":
                add(fertilizer <= _or_inf(source.fertilizer_limit))

    def _stored(self, coming, storage):
        """What goes on from a store in each season, and its stock at each season's end."""
        if storage is None or len(self.seasons) < 2:
            return coming, [0] * len(coming)
        add, largest = self.highs.addConstr, self.highs.addVariable()
        put, taken, stock = ([self.highs.addVariable() for _ in coming] for _ in range(3))
        for z, season in enumerate(self.seasons):
            gained = (1 - getattr(storage, "loss", 0)) * put[z] - taken[z]
            add(stock[z] == stock[z - 1] + season.weight * gained)
            add(put[z] <= coming[z])
            add(season.weight * taken[z] <= stock[z - 1])
            add(stock[z] <= largest)
        self.cost += storage.cost * largest
        return [a - b + c for a, b, c in zip(coming, put, taken, strict=True)], stock

    def _taken_in(self, product, place, site):
        """By feedstock and season."""
        stores = [
            self._stored(self.each_season(self.got, product, place, k), feedstock.storage)
            for k, feedstock in enumerate(self.feedstocks)
        ]
        for z in range(len(self.seasons)):
            stock = self.highs.qsum(stocks[z] for _, stocks in stores)
            self.highs.addConstr(stock <= _or_inf(site.storage_capacity))
        return [intakes for intakes, _ in stores]

    def _plant(self, kind, place, z, amount, limit="capacity"):
        """The intake, or the gas made, is divided among the sizes, of which one at most stands."""
        site, add = getattr(self.instance, PLANT_LISTS[kind])[place], self.highs.addConstr
        add(amount <= _or_inf(getattr(site, limit)))
        if site.setup_cost is None:
            return
        weight, loads = self.seasons[z].weight, []
        for size, stands in self.design.plants[kind][place]:
            loads.append(load := self.highs.addVariable())
            add(weight * load <= self.large * stands[self.t])
            add(load <= _or_inf(getattr(size, limit)))
            if limit == "capacity":
                add(load >= max(site.min_intake, size.min_intake) * stands[self.t])
                self.cost += weight * (site.unit_cost + size.unit_cost) * load
        add(self.highs.qsum(loads) == amount)

    def _pretreatment(self):
        for p, site in enumerate(self.instance.pretreatment_sites):
            taken = self._taken_in("waste", p, site)
            for z in range(len(self.seasons)):
                self._plant("pretreatment", p, z, self.highs.qsum(each[z] for each in taken))
                for k, feedstock in enumerate(self.feedstocks):
                    dow = self.yields(feedstock)[0] * taken[k][z]
                    self.highs.addConstr(self.sent["dow", z, p, k] == dow)

    def _digester(self, d, site):
        """Its rules. Returns the fertilizer that it makes in each season."""
        policy, add, total = self.instance.policy, self.highs.addConstr, self.highs.qsum
        direct, gas, fertilizer, feeds = self._taken_in("direct", d, site), [], [], []
        for z in range(len(self.seasons)):
            intake, made, digestate, feed = *(self.highs.expr() for _ in range(3)), []
            for k, feedstock in enumerate(self.feedstocks):
                dried, to_gas, to_fertilizer = self.yields(feedstock)
                wet, dow = direct[k][z], self.got["dow", z, d, k]
                intake += wet + dow
                made += self.gas_left * to_gas * (dried * wet + dow)
                digestate += to_fertilizer * (dried * wet + dow) + (1 - dried) * wet
                feed.append(wet + dow * (1 / dried))
            self._plant("digester", d, z, intake)
            self._plant("digester", d, z, made, "gas_capacity")
            out = total(self.sent[product, z, d, 0] for product in (*OUTLETS, "gathering_gas"))
            add(out == made + self.got["gathering_gas", z, d, 0])
            for name, limits in policy.blend.items():
                if limits.min is not None:
                    add(self._content(feed, name) >= limits.min * total(feed))
                if limits.max is not None:
                    add(self._content(feed, name) <= limits.max * total(feed))
            gas, fertilizer, feeds = [*gas, made], [*fertilizer, digestate], [*feeds, feed]
        for name, declared in policy.nutrients.items():
            fed = self.mean(self._content(feed, name) for feed in feeds)
            add(fed <= declared * self.mean(fertilizer))
        leaked = self.instance.process.leakage / self.gas_left * self.mean(gas)
        self.emitted += policy.methane_factor * leaked
        if policy.max_intensity is not None:
            emitted = self.footprint[d] + policy.methane_factor * leaked
            add(emitted <= policy.max_intensity * self.mean(gas))
        if self.instance.costs.fertilizer is not None:
            ready, _ = self._stored(fertilizer, policy.fertilizer_storage)
            for sent, due in zip(self.each_season(self.sent, "fertilizer", d), ready, strict=True):
                add(sent == due if policy.fertilizer == "land" else sent <= due)
        return fertilizer

    def _content(self, feed, quality):
        pairs = zip(self.feedstocks, feed, strict=True)
        return self.highs.qsum(each.qualities.get(quality, 0) * mass for each, mass in pairs)

    def _outlets(self, z):
        instance, season, add = self.instance, self.seasons[z], self.highs.addConstr
        for at, point in enumerate(instance.injection_points):
            self._plant("injection", at, z, gas := self.got["grid_gas", z, at, 0])
            self.cost -= season.weight * self.factor(season, "price_factor") * point.price * gas
        for at, engine in enumerate(instance.power_sites):
            self._plant("power", at, z, gas := self.got["power_gas", z, at, 0])
            add((heat := self.highs.addVariable(ub=_or_inf(engine.heat_limit))) <= gas)
            power = self.factor(season, "power_price_factor") * engine.price * gas
            self.cost -= season.weight * (power + engine.heat_price * heat)
        for at in range(len(instance.liquefaction_sites)):
            self._plant("liquefaction", at, z, gas := self.got["liquefaction_gas", z, at, 0])
            add(self.sent["lng", z, at, 0] == instance.process.lng_yield * gas)

    def _shares(self, z, fertilizer):
        instance, add = self.instance, self.highs.addConstr
        sold = [self.got["lng", z, at, 0] for at in range(len(instance.customers))]
        for customer, share, lng in zip(
            instance.customers, lng_shares(instance), sold, strict=True
        ):
            add(lng <= self.factor(self.seasons[z], "demand_factor") * customer.demand)
            if instance.policy.lng == "shares":
                add(lng == float(share) * self.highs.qsum(sold))
        if instance.costs.fertilizer is not None and instance.policy.fertilizer == "shares":
            for s, share in enumerate(fertilizer_shares(instance).tolist()):
                add(self.got["fertilizer", z, s, 0] == share * fertilizer)

    def _over_the_year(self, *products):
        got = ((z, amount) for (product, z, *_), amount in self.got.items() if product in products)
        return self.highs.qsum(self.seasons[z].weight * amount for z, amount in got)

    def _policy(self):
        policy, add = self.instance.policy, self.highs.addConstr
        collected, injected, cap = (
            getattr(policy, key) if (own := getattr(self.conditions[0], key)) is None else own
            for key in ("min_collected", "min_injected", "max_emissions")
        )
        if policy.requirements == "separate":
            add(self._over_the_year("waste", "direct") >= collected * self.large / 2)
            add(self._over_the_year("grid_gas") >= injected * self._over_the_year(*OUTLETS))
        else:
            possible = self.gas_left * sum(
                season.weight * self.supply(season, source, each) * math.prod(self.yields(each)[:2])
                for season in self.seasons
                for source in self.instance.sources
                for each in self.feedstocks
            )
            add(self._over_the_year("grid_gas") >= collected * injected * possible)
        add(self.emitted <= _or_inf(cap))
        self.cost += policy.carbon_price * self.emitted
