"""How an explanation names a season, a scenario and a period."""

from w2blp.instance.addition_names import Case, every_case, every_year
from w2blp.instance.models import Instance
from w2blp.instance.network import CASE_KEYS


def _name(ids: Case) -> str:
    named = [f"{key} {label!r}" for key, label in zip(CASE_KEYS, ids, strict=True) if label]
    return " of ".join(reversed(named))


def case_name(instance: Instance, case: int) -> str:
    """Such as "season 'winter' of scenario 'dry'", or empty if the instance lists no cases."""
    return _name(every_case(instance)[case])


def year_name(instance: Instance, year: int) -> str:
    """Such as "scenario 'dry' of period '2030'", or empty if the instance has neither."""
    return _name(every_year(instance)[year])


def in_case(instance: Instance, case: int) -> str:
    """The words " in season ..." for the end of a sentence, or none if there is only one case."""
    return f" in {name}" if (name := case_name(instance, case)) else ""


def in_year(instance: Instance, year: int) -> str:
    """The words " in scenario ..." for the end of a sentence, or none if there is only one year."""
    return f" in {name}" if (name := year_name(instance, year)) else ""


def by_period(instance: Instance, period: int) -> str:
    return f" by period {instance.periods[period].id!r}" if instance.periods else ""
