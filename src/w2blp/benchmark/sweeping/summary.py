"""A sweep as plain text for a terminal."""

from w2blp.benchmark.sweeping.parameters import written
from w2blp.benchmark.sweeping.results import SHOWN_KINDS, Record, Sweep, openings, plans, varied
from w2blp.visuals.scene import label
from w2blp.visuals.style import caption
from w2blp.visuals.wording import Measure, at_most

_MOST_NAMES = 8


def summarise(sweep: Sweep) -> str:
    rows = sweep.rows()
    notes = [
        f"#{row['scenario']}: {caption(row['message'], 300)}" for row in rows if row["message"]
    ]
    blocks = [_table(sweep, rows), _staying(sweep), notes]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _table(sweep: Sweep, rows: list[Record]) -> list[str]:
    names = varied(sweep) or ["budget"]
    cost, spend = (
        Measure(max(abs(row[key] or 0) for row in rows) / 100)
        for key in ("objective", "budget_spent")
    )
    spend = Measure(spend.typical * 100)
    lines = [["#", *names, "status", "net cost", "gap", "spent", "plants*"]]
    for row in rows:
        cells = [
            str(row["scenario"]),
            *(caption(written(row[n]), 30) for n in names),
            row["status"],
        ]
        if row["objective"] is not None:
            gap = (
                ""
                if row["gap"] is None
                else f"{at_most(100 * row['gap']) if row['gap'] > 1e-9 else 0}%"
            )
            counts = (
                row[f"{kind}_plants"] for kind in ("pretreatment", "digester", "liquefaction")
            )
            cells += [cost(row["objective"]), gap, spend(row["budget_spent"])]
            cells.append("/".join(map(str, counts)))
        lines.append([cell.replace("−", "-") for cell in cells])
    widths = [max(len(line[i]) for line in lines if i < len(line)) for i in range(len(lines[0]))]
    units = sweep.points[0].instance.units
    key = ["* pretreatment/digester/liquefaction"]
    key += [f"net cost in {caption(units.cost)}"] if units.cost else []
    key += [f"budget in {caption(units.budget)}"] if units.budget else []
    return [*("  ".join(map(str.rjust, line, widths)) for line in lines), "; ".join(key)]


def _staying(sweep: Sweep) -> list[str]:
    if (count := len(plans(sweep))) < 2:
        return []
    found, lines = openings(sweep), [f"Open in all {count} plans:"]
    for kind in SHOWN_KINDS:
        if opened := [opening for opening in found if opening.kind == kind]:
            always = [caption(label(o.site)) for o in opened if len(o.scenarios) == count]
            text = ", ".join(always[:_MOST_NAMES]) or "none"
            if len(always) > _MOST_NAMES:
                text += f" and {len(always) - _MOST_NAMES} more"
            if sometimes := len(opened) - len(always):
                text += f" ({sometimes} {'more ' if always else ''}in some plans)"
            lines.append(f"  {kind}: {text}")
    return lines
