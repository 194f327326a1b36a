"""A business case as tables, for the terminal and the report."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from w2blp.analysis.business import caveats
from w2blp.analysis.business.allocation import SHARED
from w2blp.analysis.business.answers import outlet_name
from w2blp.analysis.business.appraisal import Appraisal
from w2blp.analysis.business.figures import Figures, PlantFigures
from w2blp.common.blocks import Aside, Block, Columns, Items, Row, Table, column, table
from w2blp.common.wording import Measure, caption, label, largest, listed, percent
from w2blp.instance.models import Instance
from w2blp.instance.network import PLANTS, REVENUES
from w2blp.instance.units import once
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.accounts.parts import PASSED_ON, part_name
from w2blp.solution.accounts.scope import has_gas_network

_MIX, _USE = "Feedstock mix", "Capacity used"
_MOST_ADDED_ROWS, _MOST_ADDED_LINES = 500, 20  # in the report, and in a terminal


def blocks(appraisal: Appraisal) -> Iterator[Block]:
    """Give the region's figures, a table for each kind of plant, and the assumptions."""
    instance, region = appraisal.ledger.instance, appraisal.region
    if instance.periods and appraisal.period is None:
        yield "Yearly figures are means over all periods, also those before a plant is built."
    elif instance.periods:
        name = label(instance.periods[appraisal.period or 0])
        yield f"Yearly figures are of {name}. Set-up costs and returns are of all periods."
    figures = {**_money(instance, [region]), **_output(instance, [region], 6)}
    (mix,) = figures.pop(_MIX)
    rows = [Row(name, [cell]) for name, (cell,) in figures.items() if cell]
    yield Table(["The region", ""], rows)
    if mix:
        yield f"{_MIX}, by mass: {mix}."
    for kind, plant in sorted(PLANTS.items(), key=lambda item: item[0] != "digester"):
        plants = sorted((p for p in appraisal.plants if p.kind == kind), key=lambda p: -p.profit)
        names = [Row(p.name or p.id, note=p.size) for p in plants]
        first, output = plant.label.capitalize(), _output(instance, plants, 3)
        if plants and kind == "digester":
            title = f"What each digester {'earns' if region.revenue else 'costs'}"
            yield table(first, names, _money(instance, plants), title)
            yield table(first, names, output, "What each digester makes", [_MIX])
            if has_gas_network(instance):
                yield _outlets(appraisal, plants)
        elif plants:
            if kind in SHARED:  # these haul nothing, and so emit nothing
                output = {_USE: output[_USE]}
            output = {**_passed_on(instance, plants), **output}
            yield table(first, names, output, f"{first}s", [_MIX])
    yield from _added_costs(appraisal)
    yield Aside(" ".join(caveats.assumptions(appraisal)))
    if missing := caveats.missing(appraisal):
        items = [f"{name}: {needs.replace('`', '')}." for name, needs in missing.items()]
        yield Items("Some figures are not shown. The data would need, for each:", items)


def _added_costs(appraisal: Appraisal) -> Iterator[Block]:
    """Make a table of the added costs, the largest first, with the plants that are charged."""
    added, unit = appraisal.region.added_costs, appraisal.ledger.instance.units.cost
    if not added:
        return
    names = sorted(added, key=lambda name: -abs(added[name]))[:_MOST_ADDED_ROWS]
    shared: dict[str, float] = defaultdict(float)
    payers: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for plant in appraisal.plants:
        for name, cost in plant.added_costs.items():
            shared[name] += (share := plant.shared_added_costs.get(name, 0.0))
            if cost != share:
                payers[name].append((abs(cost - share), caption(plant.name or plant.id, 30)))
    money = Measure(largest(added.values()), unit)
    columns: Columns = {
        money.heading("Cost"): [money(added[n]) if added[n] > 0 else None for n in names],
        money.heading("Revenue"): [money(-added[n]) if added[n] < 0 else None for n in names],
        "Of that, shared out": [
            money(shared[n] if added[n] > 0 else -shared[n]) if shared[n] else None for n in names
        ],
        "Charged to": [
            listed((plant for _, plant in sorted(payers[n], reverse=True)), 3) or "no plant"
            for n in names
        ],
    }
    title = f"Added costs and revenues ({len(added):,})"
    yield table(
        "Name", list(map(caption, names)), columns, title, ["Charged to"], _MOST_ADDED_LINES
    )
    if len(added) > _MOST_ADDED_LINES:
        yield Aside(
            "The largest come first. `w2blp tables` lists them all, with each plant's part."
        )


def _outlets(appraisal: Appraisal, digesters: Sequence[PlantFigures]) -> Table:
    """Make a table with a row for each digester and each place that its gas reaches."""
    ways = [(plant, outlet) for plant in digesters for outlet in plant.outlets]
    columns: Columns = {
        "Goes to": [outlet_name(appraisal.ledger, o.kind, o.id) for _, o in ways],
        **column("Gas", [o.gas for _, o in ways], appraisal.ledger.instance.units.quantity),
        "Share": [percent(outlet.share) for _, outlet in ways],
    }
    names = [plant.name or plant.id for plant, _ in ways]
    return table("Digester", names, columns, "Where each digester's gas goes", ["Goes to"])


def _money(instance: Instance, each: Sequence[Figures]) -> Columns:
    """Make the columns of costs, revenues and returns, with a cell for each of the figures."""
    units, money = instance.units, once(instance.units.cost)
    yearly = {"Costs": [f.costs for f in each]}
    if any(f.revenue for f in each):
        yearly = {
            "Revenue": [f.revenue for f in each],
            **yearly,
            "Profit": [f.profit for f in each],
        }
    if any(f.baseline_profit is not None for f in each):
        yearly["Profit added"] = [f.profit - (f.baseline_profit or 0.0) for f in each]
    # One scale for them all, so that they can be seen to add up.
    write = Measure.compact(max(map(largest, yearly.values())), units.cost)
    shared = [f.shared_setup_cost if isinstance(f, PlantFigures) else 0.0 for f in each]
    setup = [(f.setup_cost + more) or None for f, more in zip(each, shared, strict=True)]
    return {
        **column("Set-up with shares" if any(shared) else "Set-up", setup, units.budget),
        **{write.heading(name): list(map(write, values)) for name, values in yearly.items()},
        **column("Cost per MWh", [f.cost_per_mwh for f in each], money),
        **column("Net present value", [f.net_present_value for f in each], money),
        "Rate of return": _percents([f.rate_of_return for f in each]),
        "Payback (years)": [
            None if f.payback_years is None else f"{f.payback_years:.1f}" for f in each
        ],
    }


def _percents(shares: list[float | None]) -> list[str | None]:
    return [None if share is None else percent(share) for share in shares]


def _passed_on(instance: Instance, plants: Sequence[PlantFigures]) -> Columns:
    """Make the column of the net cost that plants pass on to their digesters.

    Engines and stations also get columns for their set-up cost and their sales.
    """
    unit, columns = instance.units.cost, dict[str, Sequence[str | None]]()
    net = [sum(c for part, c in p.parts.items() if part != PASSED_ON[p.kind]) for p in plants]
    if plants[0].kind in SHARED:
        columns |= column("Set-up", [p.setup_cost or None for p in plants], instance.units.budget)
        for part in REVENUES:
            sales = [-p.parts[part] if part in p.parts else None for p in plants]
            columns |= column(part_name(part, -1), sales, unit)
    own = Objective(earns=sum(net) < 0)
    return {**columns, **column(f"{own.title} passed on", list(map(own.shown, net)), unit)}


def _output(instance: Instance, each: Sequence[Figures], feedstocks: int) -> Columns:
    """Make the columns of gas, use of capacity, emissions, lorries and feedstock mix."""
    gas = column("Gas", [f.gas or None for f in each], instance.units.quantity)
    if any(f.gas_mwh is not None for f in each):
        gas = {
            **column("Gas", [f.gas_mwh for f in each], "MWh/year"),
            **column("Flow", [f.gas_nm3_per_hour for f in each], "Nm³/h"),
        }
    return {
        **gas,
        _USE: _percents([f.capacity_used for f in each]),
        **column("Emissions avoided", [f.emissions_avoided for f in each], "a year"),
        **column("Lorries", [f.lorry_km for f in each], "km/year"),
        _MIX: [_mix(instance, f, feedstocks) for f in each],
    }


def _mix(instance: Instance, figures: Figures, most: int) -> str | None:
    """Name the `most` largest feedstocks with their shares, and sum up the rest."""
    names = {feedstock.id: label(feedstock) for feedstock in instance.feedstocks}
    shares = [(names[each], share) for each, share in figures.feedstock_mix.items()]
    named = [(name, share) for name, share in shares[:most] if share >= 0.005]
    if (rest := sum(share for _, share in shares[len(named) :])) >= 0.005:
        named.append(("other", rest))
    return ", ".join(f"{name} {share:.0%}" for name, share in named) or None
