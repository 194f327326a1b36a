"""The workspace holds what the parts of the chain's relaxation share."""

from dataclasses import dataclass

from w2blp.model.network.pricing import spending
from w2blp.search.chain.candidates import Candidates
from w2blp.search.chain.region import Region
from w2blp.search.chain.step_sizes import Scales
from w2blp.search.context import Search
from w2blp.search.incumbent import Incumbent
from w2blp.search.routing import Routing


@dataclass(frozen=True)
class Workspace:
    search: Search
    region: Region
    candidates: Candidates
    scales: Scales

    @property
    def incumbent(self) -> Incumbent:
        return self.search.incumbent

    def overspend(self, routing: Routing) -> float:
        """Return the plan's set-up cost minus the budget."""
        assert routing.plan is not None
        return float(spending(self.region.arrays, routing.plan)[0]) - self.region.budget

    def offer(self, routing: Routing) -> bool:
        """Offer a plan if it fits the budget, and return whether it became the incumbent."""
        if routing.plan is None or self.overspend(routing) > 2e-8 * self.region.budget:
            return False
        return self.incumbent.offer(routing)

    @property
    def haulage(self) -> float:
        """Return an estimate of the cost of hauling all the waste."""
        return self.scales.haul * self.region.total_waste
