"""How an explanation names a scenario and a period."""

from w2blp.instance.models import Instance


def case_name(instance: Instance, case: int) -> str:
    """Such as "scenario 'dry' of period '2030'", or empty if the instance has neither."""
    period, scenario = divmod(int(case), len(instance.scenarios) or 1)
    parts = [f"scenario {instance.scenarios[scenario].id!r}"] if instance.scenarios else []
    parts += [f"period {instance.periods[period].id!r}"] if instance.periods else []
    return " of ".join(parts)


def in_case(instance: Instance, case: int) -> str:
    """The words " in scenario ..." for the end of a sentence, or none if there is only one case."""
    return f" in {name}" if (name := case_name(instance, case)) else ""


def by_period(instance: Instance, period: int) -> str:
    return f" by period {instance.periods[period].id!r}" if instance.periods else ""
