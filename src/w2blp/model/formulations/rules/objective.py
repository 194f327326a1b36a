"""The objective is the yearly cost of the design plus a mix of mean and worst operating cost."""

import numpy as np

from w2blp.model.formulations.network import Network, Terms


def objective(network: Network) -> None:
    arrays, linear = network.arrays, network.linear
    worst = arrays.worst_case_weight if len(arrays.scenario_weight) > 1 else 0.0
    charged = (part.times(arrays.capital_charge) for part in network.design_costs("setup_cost"))
    standing = [*network.design_costs("fixed_cost"), *charged]
    costs = [part.by("periods", arrays.period_weight) for part in standing]
    costs += [part.by("cases", (1 - worst) * arrays.case_weight) for part in network.operation]
    for part in costs:
        np.add.at(linear.cost, part.column, part.weight)
    if worst:
        _worst_scenario(network, worst)


def _worst_scenario(network: Network, weight: float) -> None:
    """Add a column that is at least each scenario's operating cost, with this objective weight."""
    arrays, count = network.arrays, network.count("scenarios")
    period = arrays.period_of(np.arange(network.count("cases")))
    weight_in_scenario = arrays.period_weight[period] * arrays.share_of_year
    parts = [
        Terms(
            column,
            cost * weight_in_scenario[labels["cases"]],
            {"scenarios": arrays.scenario_of(labels["cases"])},
        )
        for column, cost, labels in network.operation
    ]
    mass = arrays.by_year(arrays.total_supply).max()
    least = mass * sum(part.weight.min(initial=0.0) for part in network.operation)
    most = mass * sum(part.weight.max(initial=0.0) for part in network.operation)
    # Carrying is paid on each link, but without cycles no gas leaves a site twice.
    gas = network.flow["gathering_gas"]
    dearest = np.zeros(network.count("digester_sites"))
    if (carrying := arrays.carrying.get("gathering_pipeline")) is not None:
        np.maximum.at(dearest, gas.origin, carrying[gas.links])
    upper = most + arrays.gas_potential.max() * dearest.sum()
    column = network.linear.add_columns(
        "worst_scenario", 1, cost=weight, lower=least, upper=upper, magnitude=(most - least) / 10
    )
    worst = Terms(np.repeat(column, count), np.ones(count), network.labels("scenarios"))
    network.add_rows("worst_case", ("scenarios",), *parts, -worst, upper=0)
