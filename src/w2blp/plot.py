"""Maps of a region and its plan, and charts of its year and of a sweep.

Each function but `overview` and `year` draws on the `ax` that it is given, or on a new figure, and
returns that `ax`. None uses pyplot or selects a back end. A plan is checked before it is drawn.

A plan's map shows the `period`, `scenario` and `season` with those ids; by default the last period,
the mean of the scenarios and the whole year. `ground` is True for the atlas of the extra `maps`,
False for none, or the path of a GIS layer of your own, or several.
"""

from w2blp.report.charts.sweep import cost_curve, open_sites
from w2blp.report.charts.tradeoffs import cost_against_emissions, tornado
from w2blp.report.charts.year import year
from w2blp.report.figures import save
from w2blp.report.maps.drawing import gas, haulage, overview, plants, region

__all__ = [
    "cost_against_emissions",
    "cost_curve",
    "gas",
    "haulage",
    "open_sites",
    "overview",
    "plants",
    "region",
    "save",
    "tornado",
    "year",
]
