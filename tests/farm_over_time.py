"""The hand-computed farm of `documents`, with periods and scenarios."""

from documents import edited, farm, farm_plan

PERIODS = [{"id": "now", "years": 1}, {"id": "then", "years": 3}]
SCENARIOS = [{"id": "good", "weight": 0.75}, {"id": "bad", "weight": 0.25, "price_factor": 0.5}]


def over_time(instance=None, plan=None):
    """The farm's plan, built in the second period and run alike in both scenarios."""
    late = farm_plan({"pipelines.grid.0.period": "then", "pipelines.liquefaction.0.period": "then"})
    late["built"] = {kind: dict.fromkeys(sites, "then") for kind, sites in late["open"].items()}
    late["flows"] = {
        product: [s | {"period": "then", "scenario": c["id"]} for c in SCENARIOS for s in loads]
        for product, loads in late["flows"].items()
    }
    region = farm({"periods": PERIODS, "scenarios": SCENARIOS})
    return edited(region, instance), edited(late, plan)
