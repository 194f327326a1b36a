"""Numbers and proofs in words that a councillor can read."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from w2blp.visuals.scene import Scene

_STOPPED = {
    "time_limit": "The search ran out of time",
    "interrupted": "The search was stopped early",
    "callback": "The search was stopped early",
    "solver_failure": "The search ended early because the solver failed",
}
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Measure:
    """Writes all amounts of one unit with the decimals that show `typical` to four figures."""

    typical: float
    unit: str | None = None

    @property
    def decimals(self) -> int:
        return max(0, 3 - math.floor(math.log10(abs(self.typical)))) if self.typical else 0

    def __call__(self, value: float) -> str:
        if abs(value) <= _ROUNDING * abs(self.typical):
            return "0"
        if 0 < value < (step := 10.0**-self.decimals) / 2:
            return f"< {step:.{self.decimals}f}"
        return f"{value:z,.{self.decimals}f}".replace("-", "−")

    def full(self, value: float) -> str:
        return f"{self(value)} {self.unit or ''}".strip()


def percent(part: float, whole: float) -> str:
    """A share, which reads 0% or 100% only when it is."""
    if not whole:
        return "–"
    share = 100 * part / whole
    if 1e-4 < share < 0.05 or 99.95 <= share < 100 - 1e-4:
        return "< 0.1%" if share < 1 else "> 99.9%"
    return f"{share:z.1f}%".replace(".0%", "%")


def at_most(value: float, figures: int = 2) -> str:
    """A positive number rounded up, so that it never claims more than was proven."""
    decimals = figures - 1 - math.floor(math.log10(value))
    rounded = math.ceil(value * 10.0**decimals - 1e-9) / 10.0**decimals
    text = f"{rounded:,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if decimals > 0 else text


class Verdict(NamedTuple):
    headline: str
    sentences: list[str]


def haulage_bill(scene: Scene) -> float:
    costs = scene.checked.cost_by_product
    assert costs is not None
    return costs.waste + costs.dow + costs.fertilizer


def net_cost(scene: Scene) -> float:
    assert scene.checked.cost_by_product is not None
    return haulage_bill(scene) + scene.checked.cost_by_product.lng


def _why_no_claim(scene: Scene) -> str | None:
    solution = scene.solution
    if solution.bound is None:
        return "The solution gives no limit on how good the best plan could be."
    if solution.instance is not None and solution.instance.digest.lower() != scene.instance.digest:
        return (
            "The plan was worked out for other data than this report uses, so what was proven "
            "then does not carry over. Solve this instance again for a proof."
        )
    extended = solution.run is not None and solution.run.method.startswith("extended")
    if extended or (solution.cost_by_product is not None and solution.cost_by_product.added):
        return "The plan was chosen under extra rules or costs, which this report does not show."
    return None


def verdict(scene: Scene) -> Verdict:
    """How near to the best possible the plan is, from its recomputed cost and the stated bound."""
    solution, net, haulage = scene.solution, net_cost(scene), haulage_bill(scene)
    noise = _ROUNDING * max(abs(net), haulage)
    if (reason := _why_no_claim(scene)) is not None:
        return Verdict("The plan works, but a better one may exist.", [reason])
    assert solution.bound is not None
    gap = net - solution.bound
    if gap <= noise:
        claim = "this is the best possible plan"
        sentences = ["No plan within the same budget and rules has a lower net cost."]
    else:
        room = f"{at_most(gap, 3)} {scene.instance.units.cost or ''}".strip()
        claim = f"no plan can be better by more than {room}"
        sentences = _in_proportion(gap, net, haulage)
        if solution.run is not None and solution.run.stop_reason in _STOPPED:
            sentences.append(f"{_STOPPED[solution.run.stop_reason]}; a longer one may do better.")
    if solution.instance is None:
        sentences.append(
            "The solution does not record which data it was made for, so this rests on the word "
            "of the tool that wrote it."
        )
        return Verdict(f"Claimed, not confirmed: {claim}.", sentences)
    return Verdict(f"Proven: {claim}.", sentences)


def _in_proportion(gap: float, net: float, haulage: float) -> list[str]:
    wholes = {"the haulage bill": haulage}
    if net != haulage:
        wholes["the net gain" if net < 0 else "the net cost"] = abs(net)
    shares = [f"{at_most(100 * gap / size)}% of {name}" for name, size in wholes.items() if size]
    sentences = [f"That is {', or '.join(shares)}."] if shares else []
    if abs(net) > 2 * haulage > 0:
        sentences.append(
            "LNG profit makes the net gain large, so the share of the haulage bill is the "
            "fairer measure."
        )
    sentences.append(
        "The limit covers every plan within the same budget and rules. "
        "A better plan may or may not exist inside it."
    )
    return sentences
