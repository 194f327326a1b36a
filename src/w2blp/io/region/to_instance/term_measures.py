"""What the figures of a user's rule or cost measure, so that a unit beside one can be obeyed."""

from collections.abc import Sequence

from w2blp.instance.network import HAULED
from w2blp.io.region.to_tables.table import Record


def _amount(term: Record) -> str:
    """Return what a flow consists of, as a word of a measure."""
    kind = term.get("kind")
    return "lng" if kind == "lng" else "mass" if kind in HAULED else "gas"


def price_measure(term: Record) -> str:
    """Return the measure of a term's coefficient in a cost."""
    variable, times = term.get("variable"), term.get("times")
    if variable != "flow":
        return "money/length/year" if times == "distance" else "money/year"
    if times == "emissions":
        return "money/co2"
    return f"money/{_amount(term)}" + "/length" * (times == "distance")


def sum_measure(terms: Sequence[Record]) -> str:
    """Return the measure of a rule's sum, or "" if its terms do not give it exactly one.

    A coefficient may stand for anything, such as a price or kilograms of nitrogen in a tonne.
    """
    if any(abs(term.get("coefficient", 1)) != 1 for term in terms):
        return ""
    measures = set(map(_measure, terms))
    return measures.pop() if len(measures) == 1 else ""


def _measure(term: Record) -> str:
    variable, times = term.get("variable"), term.get("times")
    if times == "setup_cost":
        return "budget"
    if variable != "flow":
        return "length" if times == "distance" else ""
    if times == "distance":
        return ""  # The converter has no measure with two words above the line.
    return "co2/year" if times else f"{_amount(term)}/year"
