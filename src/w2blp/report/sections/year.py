"""The report's section on the seasons: amounts, the room for stocks, and each plant's charts."""

from collections.abc import Iterator

from w2blp.common.blocks import Aside
from w2blp.report.blocks import Block, Included, Section
from w2blp.report.sections.report_data import ReportData
from w2blp.solution.accounts import seasons


def through_the_year(brief: ReportData) -> Section:
    blocks: list[Block] = [*seasons.by_season(brief.ledger, brief.scene.period)]
    if blocks:
        blocks += [Aside(brief.when), *seasons.room(brief.ledger, by_feedstock=True)]
        blocks += _charts(brief)
    return Section("year", "Through the year", blocks)


def _charts(brief: ReportData) -> Iterator[Block]:
    # These load Matplotlib, which other reports do without.
    from w2blp.report.charts.year import MOST_PLANTS, PANEL, TANK, YearCharts
    from w2blp.report.figures import data_uri, new_figure

    charts = YearCharts(brief.scene)
    if not (shown := charts.plants[:MOST_PLANTS]):
        return
    pictures: list[dict[str, str]] = [{} for _ in shown]
    for year, own in zip(shown, pictures, strict=True):
        for what, draw in charts.panels(year).items():
            draw(ax := new_figure(*PANEL).add_subplot(), year)
            own[f"{year.name}: its {what}, season by season"] = data_uri(ax)
    tank = TANK if any(year.tank.any() for year in shown) else None
    yield Included("charts.html", (charts.legend, tank, pictures))
    note = (
        "Each season is as wide as its share of the year. The feed is a yearly rate, as capacities "
        "are, so the area of a block is the amount fed."
    )
    if brief.ledger.total("dow").any():
        note += " Dried waste counts with its dried weight."
    if charts.plants[len(shown) :]:
        note += (
            f" These are the first {len(shown)} of {len(charts.plants):,} plants; "
            "`w2blp plot --view year --site ID` draws any other."
        )
    yield Aside(note)
