"""How an explanation names a scenario and a period."""

from w2blp.instance.models import Instance


def case_name(instance: Instance, case: int) -> str:
    """Empty for an instance with neither scenarios nor periods."""
    period, scenario = divmod(int(case), len(instance.scenarios) or 1)
    parts = [f"scenario {instance.scenarios[scenario].id!r}"] if instance.scenarios else []
    parts += [f"period {instance.periods[period].id!r}"] if instance.periods else []
    return " of ".join(parts)


def in_case(instance: Instance, case: int) -> str:
    """Words to end a sentence with."""
    return f" in {name}" if (name := case_name(instance, case)) else ""


def by_period(instance: Instance, period: int) -> str:
    return f" by period {instance.periods[period].id!r}" if instance.periods else ""
