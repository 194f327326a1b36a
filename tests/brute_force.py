"""The optimum by trying every design. It shares no code with the product."""

import itertools
import math

import highspy

PLANTS = ("pretreatment_sites", "digester_sites", "liquefaction_sites")


def _subsets(items):
    return itertools.chain.from_iterable(
        itertools.combinations(items, size) for size in range(len(items) + 1)
    )


def _cells(table):
    rows = table.matrix if table else ()
    return {(i, j): c for i, row in enumerate(rows) for j, c in enumerate(row) if c is not None}


class _Flows:
    """The flow problem with everything open; `cost` shuts what a design lacks."""

    def __init__(self, instance):
        self.lp = lp = highspy.Highs()
        lp.silent()
        self.x = {
            name: {link: lp.addVariable(obj=0 if "pipeline" in name else c) for link, c in cells}
            for name, table in instance.costs
            for cells in [_cells(table).items()]
        }
        self.zero = lp.addVariable(ub=0)
        make, policy, total = instance.process, instance.policy, self.total
        waste = sum(source.waste for source in instance.sources)
        for i, source in enumerate(instance.sources):
            lp.addConstr(total("waste", i, None) <= source.waste)
            owed = source.fertilizer_share * make.fertilizer_yield * total("dow")
            lp.addConstr(total("fertilizer", None, i) == owed)
        for i, customer in enumerate(instance.customers):
            lp.addConstr(total("lng", None, i) <= customer.demand)
            lp.addConstr(total("lng", None, i) == customer.lng_share * total("lng"))
        self.intake = {}
        for kind, inflow in zip(PLANTS, ("waste", "dow", "liquefaction_pipeline"), strict=True):
            for i in range(len(getattr(instance, kind))):
                self.intake[kind, i] = taken = lp.addVariable()
                lp.addConstr(total(inflow, None, i) == taken)
                self._balance(kind, i, taken, make)
        grid = total("grid_pipeline")
        if policy.requirements == "combined":
            share = policy.min_collected * policy.min_injected
            lp.addConstr(grid >= share * make.dow_yield * make.biomethane_yield * waste)
        else:
            lp.addConstr(total("waste") >= policy.min_collected * waste)
            lp.addConstr(grid >= policy.min_injected * (grid + total("liquefaction_pipeline")))

    def _balance(self, kind, i, taken, make):
        add, total = self.lp.addConstr, self.total
        if kind == "pretreatment_sites":
            add(total("dow", i) == make.dow_yield * taken)
        elif kind == "liquefaction_sites":
            add(total("lng", i) == make.lng_yield * taken)
        else:
            gas = total("grid_pipeline", i) + total("liquefaction_pipeline", i)
            add(gas == make.biomethane_yield * taken)
            add(total("fertilizer", i) <= make.fertilizer_yield * taken)

    def total(self, name, start=None, end=None):
        chosen = (
            x for (i, j), x in self.x[name].items() if start in (None, i) and end in (None, j)
        )
        return sum(chosen, 1.0 * self.zero)

    def cost(self, plants, pipelines):
        for key, taken in self.intake.items():
            site = plants.get(key)
            most = 0 if site is None else math.inf if site.capacity is None else site.capacity
            self.lp.changeColBounds(taken.index, site.min_intake if site else 0, most)
        for name in ("grid_pipeline", "liquefaction_pipeline"):
            for link, x in self.x[name].items():
                self.lp.changeColBounds(x.index, 0, math.inf if (name, link) in pipelines else 0)
        self.lp.run()
        solved = self.lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.lp.getObjectiveValue() if solved else math.inf


def optimum(instance):
    """Infinite if there is no plan. Costs must be plain matrices, and shares stated."""
    flows, best = _Flows(instance), math.inf
    sites = {(kind, i): s for kind in PLANTS for i, s in enumerate(getattr(instance, kind))}
    forced = [key for key, site in sites.items() if site.status in ("existing", "required")]
    budget = math.inf if instance.budget is None else instance.budget + 1e-9
    for chosen in _subsets([key for key, site in sites.items() if site.status == "candidate"]):
        plants = {key: sites[key] for key in (*forced, *chosen)}
        left = budget - sum(s.setup_cost for s in plants.values() if s.status != "existing")
        prices = {
            (name, (i, j)): price
            for name in ("grid_pipeline", "liquefaction_pipeline")
            for (i, j), price in _cells(getattr(instance.costs, name)).items()
            if ("digester_sites", i) in plants
            and (name == "grid_pipeline" or ("liquefaction_sites", j) in plants)
        }
        for pipelines in _subsets(list(prices)):
            if sum(prices[pipeline] for pipeline in pipelines) <= left:
                best = min(best, flows.cost(plants, pipelines))
    return best
