"""How much may be built: the money, and the number of plants."""

from w2blp.model.formulations.network import Network


def budget(network: Network) -> None:
    """Limit the set-up cost of all that exists in a period to the budget available by then."""
    spent = network.design_costs("setup_cost")
    network.add_rows("budget", ("periods",), *spent, upper=network.arrays.budgets)


def plant_counts(network: Network) -> None:
    for kind, sites in network.arrays.sites.items():
        plants = network.plants(kind, "periods")
        network.add_rows(f"max_{kind}_plants", ("periods",), plants, upper=sites.max_plants)
