"""`Instance.replace`: a validated copy of an instance with some values changed."""

from collections.abc import Mapping
from typing import Any, TypeVar

from w2blp.common.errors import Problem, raising_also
from w2blp.common.json_paths import did_you_mean, quoted
from w2blp.instance.additions import ADDITIONS
from w2blp.instance.base import Frozen
from w2blp.instance.documents import as_input_error
from w2blp.instance.network import DIMENSIONS, LISTS
from w2blp.instance.validation.rules import NETWORK_FIELDS, SAME_NETWORK
from w2blp.instance.validation.shared import unknown_id

Instance = TypeVar("Instance", bound=Frozen)

# A dict changes just the keys that it names in these; it replaces the existing pipelines whole.
_MERGED = ("process", "policy", "units", "costs", "finance")


def replaced(instance: Instance, changes: Mapping[str, Any]) -> Instance:
    model, data = type(instance), instance._field_values()
    groups = {key: group for group in ("process", "policy") for key in data[group]._field_values()}
    problems: list[Problem] = []
    # Whole fields go first, so that a bare name also applies to a new process or policy.
    for key, value in sorted(changes.items(), key=lambda change: change[0] in groups):
        if key in groups:
            data[groups[key]] = _merged(data[groups[key]], {key: value})
        elif key in (*LISTS, *DIMENSIONS, *ADDITIONS) and isinstance(value, Mapping):
            data[key] = _by_id(key, data[key], value, problems)
        elif key in _MERGED and isinstance(value, Mapping):
            data[key] = _merged(data[key], value)
        elif key in data:
            data[key] = value
        else:
            hint = did_you_mean(key, [*data, *groups])
            problems.append(Problem(key, f"an instance has no such field{hint}"))
    context = SAME_NETWORK if NETWORK_FIELDS.isdisjoint(changes) else None
    with raising_also(problems), as_input_error(model, data):
        return model.model_validate(data, context=context)


def _merged(old: Any, new: Any) -> Any:
    fields = old._field_values() if isinstance(old, Frozen) else old
    return {**fields, **new} if isinstance(fields, Mapping) and isinstance(new, Mapping) else new


def _by_id(name: str, entities: Any, changes: Mapping[Any, Any], problems: list[Problem]) -> Any:
    by_id = {entity.id: entity for entity in entities}
    for label, change in changes.items():
        if label in by_id:
            by_id[label] = _merged(by_id[label], change)
        elif isinstance(label, str):
            problems.append(Problem(name, unknown_id(label, name, by_id)))
        else:
            problems.append(Problem(name, f"ids are text, not {quoted(label)}"))
    return list(by_id.values())
