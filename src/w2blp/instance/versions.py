"""The versions of the file formats, and which some content needs. A document is in the lowest."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel

from w2blp.common.json_paths import Fault, JsonPath, member
from w2blp.instance.base import Frozen
from w2blp.instance.keys import Key, keys_of

Version = Literal["1.0", "1.1", "1.2", "1.3"]  # they are compared as text
VERSIONS: tuple[Version, ...] = get_args(Version)
FIRST_VERSION, FORMAT_VERSION = VERSIONS[0], VERSIONS[-1]

# A place in a document, what stands there, and the version that first allows it.
Novelty = tuple[JsonPath, str, Version]

# As the validation context: the data is a file's, where even a new key at its default is a use.
AS_IN_A_FILE = object()


class Document(Frozen):
    """The whole of a file. Validation lowers its `format_version` to what the content needs."""

    def _field_values(self) -> dict[str, Any]:
        # A changed copy may need more than the original did.
        return super()._field_values() | {"format_version": FORMAT_VERSION}

    @classmethod
    def _new_values(cls, data: Any) -> Iterator[Novelty]:
        """Yield the values of older keys that only a later version allows."""
        return iter(())

    @classmethod
    def _version_faults(cls, given: Any, data: Any, context: Any) -> Iterator[Fault]:
        """What a document uses of later versions than it says: the first place of each kind.

        `data` is the validated form of `given`, or `given` again if that is broken.
        """
        if (stated := member(data, "format_version")) not in VERSIONS[:-1]:
            return
        seen = set()
        in_file = context is AS_IN_A_FILE
        new_keys = _keys_after(stated, cls, given if in_file else data, (), spelt_out=in_file)
        for path, use, version in (*cls._new_values(data), *new_keys):
            kind = tuple(step for step in path if isinstance(step, str))
            if version > stated and kind not in seen:
                seen.add(kind)
                fix = f'to use it, put "format_version": "{version}"'
                yield path, f"{use} needs format {version}; {fix}"

    def _in_lowest_version(self) -> Self:
        stated = self.__dict__["format_version"]
        for version in VERSIONS[: VERSIONS.index(stated)]:
            new_keys = _keys_after(version, type(self), self, (), spelt_out=False)
            if not any(need > version for *_, need in self._new_values(self)) and not any(new_keys):
                self.__dict__["format_version"] = version
                break
        return self


@cache
def _later(version: Version, model: type[BaseModel]) -> dict[str, Key]:
    """Return a model's keys that are newer than `version`, or that contain newer keys."""
    return {
        name: key
        for name, key in keys_of(model).items()
        if key.since > version or (key.model and _later(version, key.model))
    }


def _keys_after(
    version: Version, model: type[BaseModel], data: Any, path: JsonPath, *, spelt_out: bool
) -> Iterator[Novelty]:
    """Where `data`, a model or raw data, uses keys that came after a version."""
    is_model = isinstance(data, Frozen)
    values = data.__dict__ if is_model else data if isinstance(data, Mapping) else {}
    for name, key in _later(version, model).items():
        if name not in values:
            continue
        value, is_unused = values[name], model.model_fields[name].exclude_if
        if is_unused and key.since > version:
            if (spelt_out and not is_model) or not is_unused(value):
                yield (*path, name), "this key", key.since
        elif part := key.model:
            inner = _later(version, part).keys()
            for steps, item in key.objects_in(value):
                if type(item) is part and inner.isdisjoint(item.model_fields_set):
                    continue  # most entries of a long list, and quick to tell
                at = (*path, name, *steps)
                yield from _keys_after(version, part, item, at, spelt_out=spelt_out)
