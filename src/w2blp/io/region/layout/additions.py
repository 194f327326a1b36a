"""The columns of the tables that hold a user's own variables, rules and costs."""

from w2blp.instance.additions import KINDS, AddedCost, AddedVariable, Term
from w2blp.instance.key_index import KEYS
from w2blp.instance.keys import keys_of
from w2blp.io.region.layout.fields import NONE, Field, field_of, yes_or_no

CONDITIONS = ("when", "unless")
CONTINUED = "continued"
PER_BUDGET_UNIT = " per budget unit"  # It tells a price of set-up costs from a share of them.
# The column for each key of a term. The heading `id` would be taken for the rule's own name.
TERM_COLUMNS = {key.name: key.name for key in keys_of(Term).values()} | {"id": "added"}

_ALL = "Empty: all."
_LISTS = 'Put commas between several, or write ["a, b", "c"] if they hold commas themselves.'
_NOTES = {
    "variable": "What is added up. flow is an amount a year. open counts plants, size counts "
    "plants of a size, pipeline counts pipelines, and in_use counts the links on which anything "
    "flows. added is a row of the table variables. none is no term at all.",
    "kind": "For flow and in_use, the product: "
    f"{', '.join(map(str, KINDS['flow']))}. For open and size, the plant: "
    f"{', '.join(map(str, KINDS['open']))}. For pipeline: "
    f"{', '.join(map(str, KINDS['pipeline']))}.",
    "from": f"The ids of the places at which the links start. {_LISTS} {_ALL}",
    "to": f"The ids of the places at which the links end. {_ALL}",
    "site": f"For open and size, the ids of the sites. {_ALL}",
    "size": f"For size, the ids of the sizes. {_ALL}",
    "added": "For added, the names of rows of the table variables.",
    "feedstock": f"The feedstocks whose flows are added up. {_ALL}",
    "period": "A flow is the mean over these periods. A plant or a pipeline counts if it stands "
    f"in the last of them. {_ALL}",
    "times": "distance multiplies each link by its length, emissions each unit hauled by what it "
    "emits, and setup_cost each plant, pipeline or added variable by its set-up cost. For a plant "
    "with sizes, open gives the site's part of that, and a second row with size gives the rest.",
    "scenario": f"A flow is the mean over these scenarios. {_ALL}",
    "season": f"A flow is the mean over these seasons, as a yearly rate. {_ALL}",
}


def _limit(name: str, note: str) -> Field:
    return Field(name, "limit", note, measure="mass/year")


def _name(note: str) -> Field:
    return Field("name", "text", note, required=True, aliases="id")


def _term_columns(coefficient_note: str) -> list[Field]:
    own = {TERM_COLUMNS[key.name]: field_of(key) for key in keys_of(Term).values()}
    kinds = tuple(dict.fromkeys(kind for each in KINDS.values() for kind in each if kind))
    own["variable"] = own["variable"]._replace(choices=(*KINDS, NONE), required=False)
    own["kind"] = own["kind"]._replace(kind="choice", choices=kinds)
    own["season"] = own["season"]._replace(since=KEYS["seasons"].since)
    own["from"] = own["from"]._replace(aliases="origin")
    own["to"] = own["to"]._replace(aliases="destination")
    own["coefficient"] = own["coefficient"]._replace(measure="money/mass", note=coefficient_note)
    return [field._replace(name=n, note=_NOTES.get(n, field.note)) for n, field in own.items()]


_TOO_LONG = f"{CONTINUED}: the row only lengthens the lists of ids in the row above it."
_UNIT = "It may have a unit, as in 20 kt, if all terms are in one unit and have no coefficient."

# A measure here only tells which units above the header concern a column. Each row has its own.
ADDITION_COLUMNS: dict[str, tuple[Field, ...]] = {
    "rules": (
        _name("The rule's name. Further rows with the same name add terms to its sum."),
        *_term_columns("Multiplies the term, as 0.3 or 30%. Empty: 1."),
        _limit("min", f"The least that the sum may be. {_UNIT}"),
        _limit("max", f"The most that the sum may be. {_UNIT}"),
        yes_or_no(
            "every_case",
            "yes: the rule holds in each period, scenario and part of the year. no: it holds for "
            "their mean. It must be filled in where the region has several, and these two differ.",
        ),
        Field(
            "role",
            "choice",
            "Empty: the row is a term. when or unless: the row names one plant, pipeline or link, "
            f"and the rule holds only when, or unless, that is built or used. {_TOO_LONG}",
            choices=(*CONDITIONS, CONTINUED),
        ),
    ),
    "added_costs": (
        _name("The cost's name in the accounts. Further rows with the same name add terms."),
        *_term_columns(
            "The yearly cost of one unit of the term, as in 12 EUR/t or 0.05 EUR/t/km. An "
            "income is negative. With times setup_cost it is a percentage, such as 2%.",
        ),
        field_of(keys_of(AddedCost)["constant"])._replace(measure="money/year"),
        yes_or_no(
            "every_period",
            "yes: each period pays for what stands in it, as with a fixed_cost. no: a plant that "
            "is built late counts in full. It must be filled in where these two differ.",
        ),
        Field("role", "choice", f"Empty: the row is a term. {_TOO_LONG}", choices=(CONTINUED,)),
    ),
    "variables": (
        _name("The name by which the column added refers to it."),
        _limit("lower", "Its least value, or none for no limit. Empty: 0."),
        _limit("upper", "Its greatest value. Empty: no limit."),
        yes_or_no("integer", "Whether it must be a whole number. Empty: no."),
        field_of(keys_of(AddedVariable)["setup_cost"])._replace(
            note="What each unit of it costs to set up, out of the first period's budget. Empty: 0."
        ),
        *(field_of(keys_of(AddedVariable)[name]) for name in ("kind", "site")),
    ),
}
