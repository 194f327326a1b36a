"""The made-up regions that ship with the package."""

import json
from importlib.resources import files

from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted
from w2blp.common.wording import listed
from w2blp.instance.io import parse_instance
from w2blp.instance.models import Instance

EXAMPLES = {
    "basic": "example.json",
    "farms": "example_farms.json",
    "clusters": "example_clusters.json",
    "seasons": "example_seasons.json",
}
_BASED_ON = {"seasons": "farms"}  # These files hold only what differs from another example.


def example(name: str = "basic") -> Instance:
    """A small made-up region with named, located sites and cost rules.

    `basic` is the paper's problem, with a budget that binds. `farms` has feedstocks, direct haul,
    plant sizes, gas sales and a capital charge. `clusters` has gathering pipelines, stations and
    engines. `seasons` is `farms` with harvests, stores and a winter in which nothing is spread.
    """
    if name not in EXAMPLES:
        raise InputError(f"there is no example {quoted(name)}; use {listed(EXAMPLES, last='or')}")
    data = json.loads(files("w2blp.instance").joinpath(EXAMPLES[name]).read_bytes())
    return example(_BASED_ON[name]).replace(**data) if name in _BASED_ON else parse_instance(data)
