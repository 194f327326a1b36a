"""Every tuning constant of the search, in one object. None of them can make a bound invalid.

Work is the count that `Meter` keeps, in about microseconds. Numerical tolerances, limits on
memory and the constants that are compiled into kernels stay beside their code.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from w2blp.search.components import COMPONENTS


class Effort(NamedTuple):
    """A first-order solve stops after `steps`, or once its error is `accuracy` × the node's gap."""

    steps: int
    epoch: int  # the most steps between restarts
    accuracy: float
    max_balance: float = 1.0  # caps the ratio of dual to primal step sizes


class AscentEffort(NamedTuple):
    """An ascent ends after `rounds`, or with one that closes less than `stall` of the gap."""

    rounds: int
    steps: int
    stall: float


class Rounds(NamedTuple):
    """These settings decide how long rounds of cuts go on."""

    effort: Effort
    max_stalls: int
    credit: int  # further stalls that a good round earns
    max_idle: int  # a cut is dropped after this many rounds with a dual of 0


class Scheduling(NamedTuple):
    priorities: tuple[float, float] = 0.15, 6.0  # the range of the factor on a component's share
    noticeable: float = 0.02  # halving the gap this many times in the whole run is the least rate
    root_work: float = 500_000  # the root counts for no more, or heuristics would delay branching
    chain_share: float = 0.3  # the chain's tree has this share beside a general tree
    idle_step: float = 10_000  # the work counted for a tree's step that only waits
    patience: float = 300_000  # the work before the first test for a stall


class Milps(NamedTuple):
    least_work: float = 2_000_000  # a call of the solver may always take this much work
    share: float = 0.3  # and otherwise this share of all work so far
    small: int = 5000  # up to this many columns, the solver first gets the plain model
    # Up to this many columns the solver goes before the tree, since it needs no compiling.
    tiny: int = 800
    tiny_chain: int = 400
    head_start: float = 800_000  # the work that the tree does first on other small models
    # The solver's time grows much faster than the tree's, above all on gas networks. From this
    # many columns, the head start grows with their square.
    medium: int = 1500
    medium_network: int = 500
    # The solver gets a root once the search has done this much work for each column squared.
    general_root: float = 1.5
    chain_root: float = 3.0
    # Above this size the solver is first asked for any plan at all. It hands back nothing until it
    # ends, so that plan is what survives Ctrl-C or an overrun.
    first_pass_columns: int = 2500
    iterations_per_node: float = 30  # a first estimate, which turns work into a limit on nodes
    most_overrun: float = 10  # dearer nodes cut that limit by up to this factor
    quick_nodes: int = 2000  # with a plan to beat and no more nodes than this, few cuts are made


class Provers(NamedTuple):
    simpler_from: int = 10_000  # from this many columns, a simpler problem is searched too
    simpler_worth: float = 0.2  # it pauses while it could close less than this share of the gap
    join_up_to: int = 1_500_000  # up to this many columns, a general tree may join the chain's
    annealing_at_root: float = 1_500_000  # the work of the walk beside that tree's root


class Parts(NamedTuple):
    """How a region is divided into parts that share no row, and how those take turns."""

    least_links: int = 40  # smaller components are grouped until they have this many links
    slow_links: int = 1000  # below this many, the MILP solver finds a part's first plan
    despite_budget: int = 150_000  # from this many links, a region with a budget is divided too
    turn: float = 1_000_000  # a part's turn lasts for this much work
    turns_at_once: int = 4
    least_priority: float = 0.4  # beside that of a running turn, for another turn to start
    same_price: float = 0.03  # a smaller change in the budget's price is not worth new searches


class Nodes(NamedTuple):
    """How far the general tree's nodes are solved, and when they go to the MILP solver."""

    # Warm-started prices are nearly right, and long dual steps would make them oscillate.
    branch: Effort = Effort(steps=400, epoch=150, accuracy=0.3, max_balance=0.1)
    presolve_below: float = 0.8  # a node is presolved if at most this share of its columns remains
    first_look: Effort = Effort(steps=300, epoch=100, accuracy=0.3)
    root: Effort = Effort(steps=1500, epoch=200, accuracy=0.02)
    slow_root: Effort = Effort(steps=2500, epoch=200, accuracy=0.07)
    thorough: Effort = Effort(steps=3000, epoch=300, accuracy=0.01)
    comparing: Effort = Effort(steps=1500, epoch=100, accuracy=0.5)
    # The extended formulation must gain this share of a digester's prior.
    min_extended_gain: float = 0.05
    milp_nodes: int = 100  # the node limit for the first MILP of a design with switches
    max_milp_calls: int = 40  # such a design is given up after this many
    stalls_below: int = 4  # children inherit at most this many stalls, so they get a few cut rounds
    # The MILP solver gets a nearly integral node with up to this many columns.
    small_node: int = 15_000
    # A leaf is routed on the columns up to the first reduced cost, and then on all if needed.
    leaf_margins: tuple[float, ...] = (0.003, math.inf)
    quiet: float = 0.02  # scales down the typical price of a row whose price stays near 0
    max_strong_branching: int = 2


class Steps(NamedTuple):
    """The first-order method's steps and its working set of columns."""

    batch: int = 25  # steps between tests for a restart
    patience: int = 2  # the epochs for which a column stays in the working set
    # A closed gate is priced in if its net cost is within this share of its gains.
    near: float = 0.03
    spare: float = 0.4  # scales the number of columns at 0 that join the working set
    worth_two_cores: int = 400_000  # entries
    # Step sizes are scaled by each column's value and each row's price. These are the floors: for a
    # column at 0, and for a price as a share of its typical one.
    idle_size: float = 0.01
    min_price: float = 0.3
    drift: float = 10.0  # the weight of a price's recent movement in its step size
    # A violated row adds at least this share of its typical price to the error.
    unpriced: float = 0.05
    # The position of the extra trial point between the best and the latest prices.
    blend: float = 0.3
    min_balance: float = 0.01


class Cuts(NamedTuple):
    # Essential cuts are those without which the bound is useless. Optional ones only refine it.
    essential: Rounds = Rounds(Effort(300, 100, 0.05), max_stalls=6, credit=0, max_idle=1)
    optional: Rounds = Rounds(Effort(400, 100, 0.1), max_stalls=2, credit=2, max_idle=4)
    progress: float = 0.01  # a round that closes less than this share of the gap has stalled
    trial_rounds: int = 10  # a trial ends sooner if its pace is too slow to pass in so many
    worth_keeping: float = 0.12  # the share of the gap that a trial must close


class Diving(NamedTuple):
    backtracks: int = 6  # the dead ends after which a dive gives up
    leaf: Effort = Effort(steps=600, epoch=75, accuracy=0.1)
    sure: float = 0.9  # columns with a larger value are rounded up together
    early: float = 0.2  # the chance that a count is decided before its stage
    # Candidates whose priors sum to less than this share of the largest are all fixed.
    negligible: float = 0.001
    effort: Effort = Effort(steps=300, epoch=50, accuracy=0.3)


class Neighbourhoods(NamedTuple):
    effort: Effort = Effort(steps=800, epoch=75, accuracy=0.2)
    max_backtracks: int = 4
    by_layer: float = 0.3  # the chance of freeing everything except pretreatment instead


class Polishing(NamedTuple):
    nodes: int = 100  # the node limit of a sub-MILP
    small: int = 1500  # a sub-MILP may always have this many columns
    work: float = 300_000.0  # the initial target for the work of one sub-MILP
    max_kept_moving: int = 3000  # flows


class Annealing(NamedTuple):
    walk: float = 0.06  # a walk's length, as a share of the work so far
    first_walk: int = 180_000  # and the work that it has besides
    longest_walk: int = 4_000_000  # the most work for one walk
    shortest: float = 0.15  # a walk takes between this share of that length and all of it
    stages: int = 40  # the number of temperatures in a walk
    stages_per_restart: int = 10  # the basis is rebuilt after this many stages
    # The first temperature is drawn from this range, as a share of the gap per plant, since regions
    # differ in what suits them. It falls by the factor `cooling` over a walk.
    start_temperatures: tuple[float, float] = (0.2, 3.0)
    cooling: int = 10
    rounded_start_chance: float = 0.7  # the chance that the second walk starts from a rounding
    # The range for the number of candidate sites per open plant.
    widths: tuple[float, float] = 1.5, 3.5
    # The range for the candidate flows per place, times the width.
    flows_per_place: tuple[float, float] = 3.0, 9.0
    fixing_threshold: float = 0.5  # a site is fixed if changing it costs over this share of the gap
    pipelines: int = 2  # the number of candidate pipelines per site and kind
    max_rows: int = 2500  # larger problems are not annealed
    near: int = 12  # the neighbours listed for each gate
    full_routing: float = 4  # after a walk of this much work per column, an LP has every link
    widest_gap: float = 0.2  # temperatures follow the gap only up to this share of the gross cost
    doubling_gap: float = 0.05  # a walk has twice the sites at a gap of this share of that cost


class Switches(NamedTuple):
    max_sweeps: int = 20_000
    ways: tuple[int, ...] = (2, 4, 8)  # the candidate flows per place in successive MILPs
    nodes: int = 20  # the node limit of each of those MILPs


class Districts(NamedTuple):
    plants: tuple[float, float] = (10.0, 16.0)  # the range for the plants per district, at first
    many: int = 6  # the number of districts to aim for
    split: Effort = Effort(steps=200, epoch=100, accuracy=0.2)
    thorough: Effort = Effort(steps=3000, epoch=200, accuracy=0.01)
    prices: Effort = Effort(steps=4000, epoch=300, accuracy=0.01)
    turn: int = 150_000  # the work of one district's turn


class LastResort(NamedTuple):
    most_links: int = 300_000  # attempts stop growing once they have this many
    links_per_source: int = 4  # in the first attempt
    nodes: int = 200  # likewise


class Chain(NamedTuple):
    """The chain's tree: its Lagrangian ascent, its branching and its MILPs."""

    root: AscentEffort = AscentEffort(3, 100, 0.01)
    branch: AscentEffort = AscentEffort(10, 50, 0.05)
    root_rounds: int = 30
    small_model: int = 3000  # a node's MILP with up to this many columns counts as cheap
    nearly_integral: float = 0.15
    # Pretreatment is minor if more plants save less than this share of the haulage.
    minor: float = 0.01
    large_region: int = 30_000  # above this many hauls, a quick greedy plan comes first
    first_pace: float = 0.1  # the initial step length, as a share of the Polyak step
    max_blend: float = 0.1  # the largest weight of a new subgradient in the average
    patience: int = 10  # the step length shrinks after this many steps without gain
    feed_step: float = 0.3  # the step size of a feed's multiplier, as a share of its highest cost
    # Rows that sum over many sources take shorter steps than the sources' own.
    summed_step: float = 0.3
    balance_step: float = 0.1
    fractional: float = 0.08  # an item counts as fractional beyond this distance from 0 and 1
    digester_weight: int = 10
    liquefier_weight: int = 3
    narrow: float = 0.95  # a total above this share of its upper bound is not branched on
    # Successive MILPs list the paths whose reduced cost is within these shares of the node's gap.
    path_margins: tuple[float, ...] = (0.25, 1.25, 6.0, math.inf)
    few_paths: int = 500  # up to this many paths, all are listed at once
    max_milp_paths: int = 30_000  # applies only while the node can still be branched on
    path_growth: float = 1.3  # the factor by which a source's cost limit grows
    max_minor_paths: int = 1_000_000
    # A node with at most this share of the digesters may list its own paths.
    few_digesters: float = 0.05


class LocalSearch(NamedTuple):
    pricing_steps: int = 150  # the length of the ascent that screens a design
    # Tried in turn, until local search reaches the quota.
    waste_value_factors: tuple[float, ...] = (1, 1.1, 1.3, 1.8, 4, 100)
    # Routing with restricted pipelines is slow, so only a success earns further tries.
    piping_tries: int = 3
    # The share of the haulage that relocating a design's plants may save.
    relocation_allowance: float = 0.02
    # Relocation is assumed to lead to at most this multiple of its direct saving.
    relocation_factor: float = 4.0
    digester_share: float = 0.4  # the digesters' share of the budget in a first design


class ChainAnnealing(NamedTuple):
    first: int = 300_000  # the work of the first walk
    longest: int = 5_000_000  # the most work for one walk
    longer: float = 1.4  # the growth from one walk to the next
    max_slots: int = 300  # a design with more plants than this is not annealed
    chunk: int = 100  # steps at one temperature
    # Temperatures are shares of the haulage cost per plant. Each walk draws its first from a range,
    # since regions differ in what suits them.
    start_temperatures: tuple[float, float] = (0.01, 0.1)
    end_temperature: float = 0.003
    # The budget penalty at the start and at the end of a walk.
    budget_penalties: tuple[float, float] = 0.15, 0.5
    widths: tuple[float, float] = (2.0, 5.0)  # the range for the number of candidate sites per slot


class Gas(NamedTuple):
    cut_depth: int = 12  # the most nested connectivity cuts for a commodity in one round
    min_violation: float = 0.02
    cut_entries: float = 30  # the nonzeros that a round adds, for each pipeline on offer
    likely: float = 0.05  # a site with a larger value in the relaxation is a candidate in the star
    others: float = 0.05  # the chance that any other site is one
    outlets: int = 3  # in the star, a digester may use this many of the nearest of each kind
    rounded_up: float = 5  # a pipeline with a value of 1/5 in the relaxation counts as built
    anneal_from: int = 2000  # a star with fewer columns gets a dive, which needs less compiling
    star_walk: float = 12  # the work of annealing a star, for each of its columns
    tree_moves: int = 1000  # the pivots that annealing tries, for each arc of a tree
    tree_stages: int = 12  # the number of its temperatures
    tree_heat: float = 0.2  # the first of them, as a share of an arc's mean cost
    tree_bias: float = 0.3  # the first discount on the arcs of its guide


class Parameters(NamedTuple):
    """The components that are switched off, and the constants of the others, by topic."""

    off: frozenset[str] = frozenset()
    scheduling: Scheduling = Scheduling()
    milps: Milps = Milps()
    provers: Provers = Provers()
    parts: Parts = Parts()
    nodes: Nodes = Nodes()
    steps: Steps = Steps()
    cuts: Cuts = Cuts()
    diving: Diving = Diving()
    neighbourhoods: Neighbourhoods = Neighbourhoods()
    polishing: Polishing = Polishing()
    annealing: Annealing = Annealing()
    switches: Switches = Switches()
    districts: Districts = Districts()
    last_resort: LastResort = LastResort()
    chain: Chain = Chain()
    local_search: LocalSearch = LocalSearch()
    chain_annealing: ChainAnnealing = ChainAnnealing()
    gas: Gas = Gas()

    def uses(self, component: str) -> bool:
        assert component in COMPONENTS, component
        return component not in self.off

    def changed(self, values: Mapping[str, Any]) -> "Parameters":
        """Return a copy with other values for constants, each named like `milps.share`."""
        changed = self
        for name, value in values.items():
            topic, constant = name.split(".")
            constants = getattr(changed, topic)._replace(**{constant: value})
            changed = changed._replace(**{topic: constants})
        return changed


DEFAULTS = Parameters()
