"""The elastic model of `explain`, in which some rules may be violated at a price."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from w2blp.analysis.diagnosis.levers import LEVERS, Lever, StatedLimits, lifted
from w2blp.analysis.diagnosis.merging import Aggregation
from w2blp.analysis.diagnosis.permissions import Permission
from w2blp.analysis.diagnosis.rule_rows import Slack
from w2blp.backends.linear_model import Block
from w2blp.common.arrays import Floats, Ints
from w2blp.instance.link_table import LinkTable
from w2blp.instance.network import FLOWS, CostName
from w2blp.model.formulations import paper
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.formulations.rules.quotas import Quota
from w2blp.model.network.arrays import Arrays

# What a plan that needs no change costs, so that a relative gap means something near it.
UNCHANGED = 1.0


class _ElasticRows(NamedTuple):
    """Rows that get a slack variable, which they share if one figure of the instance sets them."""

    rows: Ints
    figure: Ints  # for each row, a number for the figure of the instance that sets it
    rate: Floats  # how far each row moves when that figure moves by 1


def _add_original_rows(
    network: Network, rule: Callable[[Network], None], given: Arrays
) -> list[Block]:
    """Add a rule's rows as `given` states them, and return the blocks of inequalities.

    Its equations only define totals, so they need no slack.
    """
    linear = network.linear
    known = len(linear.row_blocks)
    rule(replace(network, arrays=given))
    is_inequality = linear.row_lower < linear.row_upper
    return [block for block in linear.row_blocks[known:] if is_inequality[block.indices].all()]


def _rows_of_limit(block: Block, limit: Limit, given: Arrays, stated: StatedLimits) -> _ElasticRows:
    """Work out which figure of the instance sets each of a limit's rows, and at what rate."""
    period = block.keys.get("periods", np.zeros(len(block.indices), dtype=int))
    figure = block.keys[limit.places] if limit.places else stated.owners[limit.key][period]
    if limit.plant is not None and limit.is_on_sizes(given):
        # A size is on offer at many sites, which therefore move together.
        figure = np.where(np.isin(figure, given.sites[limit.plant].sizes.site), -1, figure)
    rate = np.ones(len(given.supply))
    if isinstance(limit, Quota):
        rate = limit.whole(given)
    elif limit.scaled_by is not None:
        rate = stated.factors[limit.scaled_by]
    elif limit.most is not None:
        # Measured as a share of the largest possible intake, so that kinds of plant compare.
        rate = rate * (limit.most(given).max() or 1.0)
    case = given.case_of(block.keys | {"periods": period})
    return _ElasticRows(block.indices, figure, rate[case])


def _elastic_rows(
    network: Network, lever: Lever, given: Arrays, stated: StatedLimits
) -> list[_ElasticRows]:
    """Add the rows of a lever's rules to the model, and return them."""

    def rule(limit: Limit) -> Callable[[Network], None]:
        """A plant's limit takes the general form, since its own `add_rows` may leave rows out."""
        return partial(Limit.add_rows, limit) if limit.plant else limit.add_rows

    soft = [
        _rows_of_limit(block, limit, given, stated)
        for limit in lever.members(given)
        for block in _add_original_rows(network, rule(limit), given)
    ]
    for _, rows, _ in _add_original_rows(network, lever.rule, given) if lever.rule else ():
        soft.append(_ElasticRows(rows, np.zeros_like(rows), np.ones(len(rows))))
    return soft


def _add_slack(network: Network, soft: list[_ElasticRows]) -> None:
    """Add to these rows a priced slack column for each figure that may move."""
    linear = network.linear
    rows = np.concatenate([part.rows for part in soft])
    sign = np.where(np.isfinite(linear.row_upper[rows]), 1.0, -1.0)
    limit = np.where(sign > 0, linear.row_upper[rows], linear.row_lower[rows])
    signed = linear.matrix()[rows].multiply(sign[:, None]).tocsr()
    terms, highest = signed.multiply(linear.magnitude).tocsr(), linear.magnitude.copy()
    if network.added is not None:  # The magnitude of a user's variable is only an estimate.
        highest[network.added] = linear.upper[network.added]
    worst = np.maximum(signed.maximum(0) @ highest - sign * limit, 0.0)
    # A move of the size of a typical term costs 1.
    unit = np.concatenate([np.full(len(part.rows), part.rate.max() or 1.0) for part in soft])
    sizes = np.abs(terms.multiply(1 / unit[:, None]).data)
    typical = np.median(sizes[sizes > 0]) if sizes.any() else 0.0
    scale = max(typical, np.median(np.abs(limit) / unit)) or 1.0
    for own_rows, figure, rate in soft:
        at = np.searchsorted(rows, own_rows)
        figures, own = np.unique(figure, return_inverse=True)
        most = np.zeros(len(figures))
        np.maximum.at(most, own, worst[at] / np.where(rate > 0, rate, np.inf))
        moved = linear.add_columns("moved", len(most), cost=1 / scale, upper=most, magnitude=scale)
        # Negative row numbers put these terms into rows that the model already has.
        earlier = own_rows - len(linear.row_lower)
        linear.add_rows("moved", 0, (earlier, moved[own], -sign[at] * rate))


def _price_own_slack(network: Network, columns: Ints, typical_limit: float) -> None:
    """Price the slack of a group of the user's rules, so that a move of typical size costs 1."""
    linear = network.linear
    scale = max(float(np.median(linear.magnitude[columns])), typical_limit) or 1.0
    linear.cost[columns], linear.magnitude[columns] = 1 / scale, scale


def _price_status(network: Network, given: Arrays) -> None:
    """Charge 1 for each excluded site that opens, and each forced plant that is dropped."""
    linear = network.linear
    for kind, sites in given.sites.items():
        plants = network.open[kind]
        linear.cost[plants[-1]] += ~sites.allowed[sites.is_plant]
        # An existing plant stands from the start or not at all.
        kept = plants[:, sites.forced[sites.is_plant]]
        each = np.arange(kept.shape[1])
        dropped = linear.add_columns("dropped", len(each), cost=1.0, upper=1.0)
        for period in kept:
            terms = (each, period, 1.0), (each, dropped, 1.0)
            linear.add_rows("kept", len(each), *terms, lower=1, upper=1)
        network.wanted = np.append(network.wanted, kept)


def _price_uses(network: Network, prices: Floats, columns: Ints, which: Ints) -> None:
    """Add a binary column at each price. Each of `columns` is 0 without the one that it names."""
    linear, each = network.linear, np.arange(len(columns))
    used = linear.add_columns("used", len(prices), cost=prices, upper=1, integer=True)
    most = (each, used[which], -linear.magnitude[columns])
    linear.add_rows("used", len(each), (each, columns, 1.0), most, upper=0)


def _price_permission(network: Network, permission: Permission, given: Arrays) -> None:
    """Charge 1 for each feedstock, season or tank that the plan needs and the instance lacks."""
    columns, which = map(np.concatenate, zip(*permission.columns(network), strict=True))
    _price_uses(network, permission.lacking(given).astype(float), columns, which)


def _price_links(
    network: Network, aggregation: Aggregation, prices: dict[CostName, Floats]
) -> None:
    """Add a priced binary column for each candidate link, without which it has no flow."""
    for product, flow in network.flow.items():
        name = FLOWS[product].table
        links = aggregation.extra[name]
        if not len(links.origin):
            continue
        numbers = np.arange(len(links.origin), dtype=float)
        table = LinkTable.of(network.arrays.costs[name].shape, links, numbers)
        number = replace(table, missing=-1)
        link, columns = number[flow.links], flow.column
        if pipeline := FLOWS[product].pipeline:
            # A user's rule may want a pipeline that carries nothing.
            link = np.append(link, number[network.pipelines[pipeline]])
            columns = np.append(columns, network.built[pipeline][-1])
        _price_uses(network, prices[name], columns[link >= 0], link[link >= 0].astype(int))


def _require_one_of_each(network: Network) -> None:
    """Add cuts: a plan that collects waste has a plant of each kind it needs, and a pipeline.

    Without them, a low quota makes the bound useless.
    """
    arrays = network.arrays
    injects = arrays.min_injected > 0
    collects = (arrays.min_collected * arrays.total_supply > 0) & (injects | (not arrays.combined))
    pretreats = collects & (arrays.costs["direct"].count == 0)
    for columns, cases in (
        (network.open["pretreatment"], pretreats),
        (network.open["digester"], collects),
        (network.built["grid"], collects & injects),
    ):
        if cases.any():
            first = arrays.period_of(np.flatnonzero(cases))[0]
            network.linear.add_rows("one", 1, (0, columns[first], 1.0), lower=1.0)


def needs_every_injection(aggregation: Aggregation, levers: tuple[str, ...]) -> bool:
    """Whether the least change may use a grid pipeline that the reduced model leaves out."""
    if aggregation.arrays.needs_every_injection:
        return True
    limits = (limit for name in levers for limit in LEVERS[name].members(aggregation.arrays))
    places = {limit.places for limit in limits if limit.is_set(aggregation.arrays)}
    return "injection_points" in places or len(aggregation.extra["grid_pipeline"].origin) > 0


def elastic_model(
    aggregation: Aggregation,
    levers: tuple[str, ...],
    stated: StatedLimits,
    prices: dict[CostName, Floats],
    slacks: tuple[Slack, ...],
) -> Network:
    """The elastic model for these levers. Its objective is `UNCHANGED` plus the change's size."""
    given = aggregation.arrays
    relaxed = lifted(given, levers, stated.least_share)
    network = paper.formulation(relaxed, every_injection=needs_every_injection(aggregation, levers))
    linear = network.linear
    first_added = len(linear.cost)
    linear.cost[:] = 0.0
    linear.upper[network.open["pretreatment"][:, aggregation.dominated]] = 0.0
    linear.add_columns("constant", 1, cost=UNCHANGED, lower=1.0, upper=1.0)
    _require_one_of_each(network)
    own = np.zeros(0, dtype=int) if network.added is None else network.added
    for variables, typical_limit in slacks:
        _price_own_slack(network, own[variables], typical_limit)
    # The limits' rows must count the new stores and hauls too.
    permitted = lifted(given, (name for name in levers if LEVERS[name].permission), 0.0)
    for lever in map(LEVERS.__getitem__, levers):
        if lever.permission:
            _price_permission(network, lever.permission, given)
        elif soft := _elastic_rows(network, lever, permitted, stated):
            _add_slack(network, soft)
    if "status" in levers:
        _price_status(network, given)
    _price_links(network, aggregation, prices)
    network.added = np.append(own, np.arange(first_added, len(linear.cost)))
    return network
