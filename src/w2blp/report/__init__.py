"""A plan as one HTML page that works offline and prints well."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from w2blp.common.file_kinds import REPORT
from w2blp.common.files import ensure_writable, write_atomic
from w2blp.instance.models import Instance
from w2blp.instance.units import PAYLOAD
from w2blp.solution.models import Solution
from w2blp.solving.options import Options

if TYPE_CHECKING:
    from w2blp.analysis.studies.results import Study
    from w2blp.report.maps.base_map import BaseMapChoice

__all__ = ["to_html", "write"]


def to_html(
    instance: Instance,
    solution: Solution,
    *,
    ground: "BaseMapChoice" = True,
    payload: float = PAYLOAD,
    comparator: float | None = None,
    studies: "str | Study | Iterable[str | Study]" = (),
    time_limit: float | None = Options.time_limit,
) -> str:
    """The report on a plan, as the text of one self-contained HTML page.

    `ground` is as for `w2blp.plot`, and `payload` the tonnes on a lorry. A digester's saving is
    measured against `comparator`, a fossil fuel's emissions in g CO₂e/MJ, which is 94 by default.

    Each of `studies` is a result of `alternatives`, `marginal_values`, `why`, `compare` or
    `assess`; or "alternatives", "marginals", "assess" or "all", which run here, for up to
    `time_limit` seconds each. If one of those fails, the page says so. Raises InputError if the
    solution has no plan, or one that fails the check.
    """
    from w2blp.report.maps.base_map import load_base_map
    from w2blp.report.maps.plan_view import checked_view
    from w2blp.report.page import render
    from w2blp.report.sections.report_data import ReportData

    scene = checked_view(instance, solution)
    brief = ReportData(scene, load_base_map(scene.layout, ground), payload, comparator)
    if studies:
        from w2blp.report import studies as reporting

        if isinstance(studies, str) or not isinstance(studies, Iterable):
            studies = [studies]
        reporting.add_to(brief, reporting.run_studies(instance, solution, studies, time_limit))
    return render(brief)


def write(
    instance: Instance,
    solution: Solution,
    path: str | os.PathLike[str],
    *,
    ground: "BaseMapChoice" = True,
    payload: float = PAYLOAD,
    comparator: float | None = None,
    studies: "str | Study | Iterable[str | Study]" = (),
    time_limit: float | None = Options.time_limit,
) -> None:
    """Write the page of `to_html` to a file, atomically."""
    REPORT.ensure_fitting_name(path)
    ensure_writable(path)
    page = to_html(
        instance,
        solution,
        ground=ground,
        payload=payload,
        comparator=comparator,
        studies=studies,
        time_limit=time_limit,
    )
    write_atomic(path, page)
