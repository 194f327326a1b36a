"""Explanations for seasons, stores, nutrients and the limit on emission intensity."""

import pytest

import w2blp
from w2blp.analysis.diagnosis.reasons import budget_reason, evident_reasons
from w2blp.model.network.from_instance import network_arrays

AUTUMN = {"id": "autumn", "weight": 0.25, "feedstock_factors": {"maize": 4}}
REST = {"id": "rest", "weight": 0.75, "feedstock_factors": {"maize": 0}}
CLOSED = [AUTUMN, REST | {"spreading": False}]


def dairy(**changes):
    """100 t of slurry come evenly and 100 t of maize in autumn. A plant of 200 t must take all."""
    return w2blp.Instance(
        format_version="1.3",
        name="dairy",
        budget=1,
        process={
            "dow_yield": 1,
            "biomethane_yield": 0.1,
            "fertilizer_yield": 0.5,
            "lng_yield": 0.5,
        },
        policy={"min_collected": 1, "min_injected": 1, "fertilizer": "land"},
        feedstocks=[
            {"id": "slurry", "qualities": {"N": 0.04}, "emissions": -0.1, "spread": True},
            {"id": "maize", "qualities": {"N": 0.02}, "emissions": 0.3, "storage": {}},
        ],
        seasons=[AUTUMN, REST],
        sources=[
            {"id": "cows", "supply": {"slurry": 100}},
            {"id": "field", "supply": {"maize": 100}},
        ],
        digester_sites=[{"id": "A", "setup_cost": 1, "capacity": 200}],
        injection_points=[{"id": "G"}],
        costs={
            "direct": {"matrix": [[1], [1]]},
            "fertilizer": {"matrix": [[1, 1]]},
            "grid_pipeline": {"matrix": [[0]]},
        },
    ).replace(**changes)


MUST_RUN = {"A": {"status": "required", "min_intake": 150}}
CAUSES = {
    "closed season under a quota": (
        dairy(seasons=CLOSED),
        "no digester can run in season 'rest', with no spreading then and no tank",
        ["give the digesters tanks", "allow spreading in season 'rest'"],
    ),
    "closed season at a plant that must run": (
        dairy(seasons=CLOSED, min_collected=0, digester_sites=MUST_RUN),
        "no tank; yet digester site 'A' has a min_intake",
        ["give the digesters tanks", "min_intake of digester site 'A' from 150 to 0"],
    ),
    "a harvest that does not keep": (
        dairy(feedstocks={"maize": {"storage": None}}),
        "season 'autumn' brings more waste than can be used or kept, so at most 62.5% of the quota "
        "can be met: the plants take in at most 200; feedstocks 'slurry' and 'maize' do not",
        ["give feedstock 'maize' a storage", "from 200 to 500 to serve season 'autumn'"],
    ),
    "a plant that starves": (
        dairy(feedstocks={"maize": {"storage": None}}, min_collected=0, digester_sites=MUST_RUN),
        "at most 100 can reach them in season 'rest', and feedstock 'maize' does not keep",
        ["give feedstock 'maize' a storage", "from 150 to 100"],
    ),
    "a small store": (
        dairy(digester_sites={"A": {"storage_capacity": 50}}),
        "the stores of digester site 'A' hold only 50",
        ["storage_capacity of digester site 'A' from 50 to 75", "min_collected from 1 to 0.875"],
    ),
    "surplus manure": (
        dairy(
            min_collected=0,
            nutrients={"N": 0.08},
            sources={"cows": {"nutrient_limits": {"N": 3}}},
            costs={"direct": {"matrix": [[None], [1]]}},
        ),
        "the manure of source 'cows' holds 4 of 'N', its land takes 3, and no plant",
        ["link 'cows' to 'A'", "raise the limit on 'N' of source 'cows' from 3 to 4"],
    ),
    "an analysis that no feed meets": (
        dairy(nutrients={"N": 0.03}),
        "analysis of 0.03 for 'N': at best feedstock 'maize' gives 0.04; yet some waste must be",
        ["raise the declared analysis of 'N' from 0.03 to 0.06"],
    ),
    "an analysis that needs more land": (
        dairy(
            nutrients={"N": 0.05},
            sources={"cows": {"nutrient_limits": {"N": 5}}, "field": {"fertilizer_limit": 0}},
        ),
        "no mix of as much waste as must be collected keeps to the declared analysis of 0.05",
        ["from 0.05 to 0.06, and raise the limit on 'N' of source 'cows' from 5 to 6"],
    ),
    "an intensity that no feed meets": (
        dairy(max_intensity=-2),
        "at best feedstock 'slurry' gives -1",
        ["raise max_intensity from -2 to 1"],
    ),
    "a plant that stores all that it gets": (
        dairy(
            seasons=CLOSED,
            feedstocks={"slurry": {"storage": {"loss": 0.3}}},
            digester_sites={"A": {"status": "required", "min_intake": 30, "capacity": 800}},
        ),
        "no tank; yet digester site 'A' has a min_intake",
        ["min_intake of digester site 'A' from 30 to 0"],
    ),
    "one year of two": (
        dairy(
            scenarios=[
                {"id": "usual", "weight": 0.5},
                {"id": "poor", "weight": 0.5, "supply_factor": 0.7},
            ],
            digester_sites=MUST_RUN,
            min_collected=0,
        ),
        "there is no plan for scenario 'poor', even with the rest left out",
        ["from 150 to 140"],
    ),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_a_contradiction_names_its_place_and_each_remedy_works(cause):
    instance, reason, remedies = CAUSES[cause]
    found = w2blp.explain(instance)
    assert found.feasible is False
    assert reason in "\n".join(found.reasons)
    for words in remedies:
        (remedy,) = (each for each in found.remedies if words in each.description)
        stored = w2blp.Instance.model_validate_json(instance.replace(**remedy.changes).to_json())
        assert w2blp.solve(stored, method="full").has_plan


LOSSY = {"maize": {"storage": {"loss": 0.5}}}
ONLY_JUST = {
    "the stores even out the harvest": dairy(digester_sites={"A": {"storage_capacity": 75}}),
    "losses make room": dairy(
        feedstocks=LOSSY,
        digester_sites={"A": {"capacity": 150, "gas_capacity": 15}},
        injection_points={"G": {"capacity": 15}},
        sources={"cows": {"fertilizer_limit": 75}, "field": {"fertilizer_limit": 0}},
    ),
    "losses change the blend": dairy(feedstocks=LOSSY, blend={"N": {"min": 0.033}}),
    "losses lower the intensity": dairy(
        feedstocks={"slurry": {"storage": {"loss": 0.5}}}, min_collected=0.5, max_intensity=-2
    ),
    "one season makes up for another": dairy(
        min_collected=0.5, costs={"direct": {"matrix": [[1], [None]]}}, max_emissions=-10
    ),
    "a tank bridges the closed season": dairy(seasons=CLOSED, fertilizer_storage={}),
    "a store bridges the closed season": dairy(
        seasons=CLOSED,
        feedstocks={"slurry": {"storage": {}}},
        digester_sites={"A": {"capacity": 800, "storage_capacity": 75}},
    ),
    "the mix meets the analysis": dairy(nutrients={"N": 0.06}, max_intensity=1),
}


@pytest.mark.parametrize("name", ONLY_JUST)
def test_no_reason_is_given_where_a_plan_only_just_exists(name):
    instance = ONLY_JUST[name]
    assert w2blp.solve(instance, method="full").has_plan
    arrays = network_arrays(instance)
    assert evident_reasons(instance, arrays) == [] and budget_reason(instance, arrays) is None
