"""The worker's task that finds a design's cheapest flows. It imports no Pydantic."""

from w2blp.analysis.studies.decisions.designs import Site
from w2blp.analysis.studies.one_case import all_cases, fixed_network, one_case, optimum
from w2blp.model.formulations.plans import plan_of, plan_of_flows
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan


def route_and_prune(
    backend: object, reporter: object, arrays: Arrays, design: Plan, kept: Site | None
) -> Plan | None:
    """Find a design's cheapest flows, and drop the plants and pipelines that they do not use.

    The plant at `kept` stays even if it is idle. Returns None if no flows meet the rules.
    """
    plans = []
    for case in range(len(arrays.supply)):
        network = fixed_network(*one_case(arrays, design, case))
        if (values := optimum(network.linear)) is None:
            return None
        plans.append(plan_of(network, values))
    plan = plan_of_flows(arrays, all_cases(design, plans).flows, design.sizes)
    if kept is not None:
        kind, at = kept
        if not plan.open[kind][at]:
            plan.open[kind][at] = True
            plan.sizes[kind][at] = design.sizes[kind][at]
            plan.built[kind][at] = design.built[kind][at]
    return plan
