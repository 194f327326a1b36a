"""`Keys` holds the ids that index many variables or rules, and aligns a user's data to them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.common.errors import ModelError
from w2blp.instance.addition_names import in_a_name

_ENDS = {"origin": 0, "destination": 1, "site": 0, "size": 1}


class UnknownKey(ModelError, KeyError):
    """A key does not exist. This is also a KeyError, so that `in` and `get` work."""

    __str__ = ModelError.__str__


@dataclass(frozen=True, eq=False)
class Keys:
    """Each key is an id or a tuple of ids. `index` holds its place in each list of `ids`."""

    ids: tuple[Sequence[Any], ...]
    index: tuple[Ints, ...]
    lists: tuple[str, ...] = ()  # the names of those lists, if they are the instance's

    @classmethod
    def of(cls, given: Iterable[Any]) -> "Keys":
        """Return the keys that a user listed. Malformed or repeated keys raise ModelError."""
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise ModelError(f"keys are a list of ids or of tuples of ids, not {given!r}")
        rows = [key if isinstance(key, tuple) and key[1:] else (key,) for key in given]
        seen = set()
        for row in rows:
            if len(row) != len(rows[0]) or not all(isinstance(x, str | Integral) for x in row):
                key = row if row[1:] else row[0]
                raise ModelError(f"keys are ids, or tuples of equally many ids, and {key!r} is not")
            if row in seen:
                raise ModelError(f"{', '.join(map(repr, row))} is among the keys twice")
            seen.add(row)
        ids, index = [], []
        for column in zip(*rows, strict=True) if rows else ((), ()):
            place: dict[Any, int] = {}
            index.append(np.array([place.setdefault(x, len(place)) for x in column], dtype=int))
            ids.append(list(place))
        return cls(tuple(ids), tuple(index))

    def __len__(self) -> int:
        return len(self.index[0])

    @cached_property
    def places(self) -> dict[Any, int]:
        """Return a mapping from each key to its position, in the keys' order."""
        pairs = zip(self.ids, self.index, strict=True)
        columns = [[ids[at] for at in index.tolist()] for ids, index in pairs]
        keys = zip(*columns, strict=True) if columns[1:] else columns[0]
        return {key: place for place, key in enumerate(keys)}

    def place(self, key: Any) -> int:
        try:
            return self.places[key]
        except (KeyError, TypeError):
            raise UnknownKey(f"there is nothing for {key!r}{self._example}") from None

    def key(self, place: int | np.integer[Any]) -> Any:
        return list(self.places)[place]

    @property
    def _example(self) -> str:
        return f"; the keys are such as {self.key(0)!r}" if len(self) else ""

    def take(self, places: Ints) -> "Keys":
        return replace(self, index=tuple(index[places] for index in self.index))

    def axis(self, end: str | int) -> int:
        """Return the position of an end within each key, or raise ModelError."""
        axis = _ENDS.get(end) if isinstance(end, str) else end
        if len(self.ids) == 1:
            raise ModelError(f"these go by single ids, which have no {end!r}")
        if axis is None or axis not in range(len(self.ids)):
            raise ModelError(f"an end is {', '.join(_ENDS)} or a position from 0, not {end!r}")
        return axis

    def end(self, end: str | int) -> tuple["Keys", Ints]:
        """Return all the ids at one end of the keys, and each key's position among them."""
        axis = self.axis(end)
        ids = self.ids[axis]
        return Keys((ids,), (np.arange(len(ids)),), self.lists[axis : axis + 1]), self.index[axis]

    def names(self, name: str) -> list[str]:
        """Return a name for each key, such as `name[origin,destination]`."""
        columns = []
        for ids, index in zip(self.ids, self.index, strict=True):
            used, place = np.unique(index, return_inverse=True)
            texts = [in_a_name(ids[at]) for at in used.tolist()]
            columns.append([texts[at] for at in place.tolist()])
        return [f"{name}[{','.join(key)}]" for key in zip(*columns, strict=True)]

    def pick(self, given: Any, role: str) -> Any:
        """Return a mapping's values in the keys' order, or `given` itself if it is no mapping."""
        if not hasattr(given, "items"):
            return given
        mapping = given if isinstance(given, Mapping) else dict(given.items())  # a pandas Series
        values = []
        for key in self.places:
            try:
                values.append(mapping[key])
            except KeyError:
                raise ModelError(
                    f"{role} is missing for {key!r}; give one for every key, or use a defaultdict"
                ) from None
        return values

    def figures(self, given: Any, role: str, *, finite: bool = True) -> Floats:
        """Return one number per key, from a scalar, a mapping, an array in key order or a table."""
        given = self.pick(given, role)
        table = tuple(map(len, self.ids))
        try:
            values = np.array(given, dtype=float)
        except (TypeError, ValueError, ModelError) as error:
            raise ModelError(f"{role} must be a number, or one for each key: {error}") from None
        if self.lists and values.shape == table and values.shape != (len(self),):
            values = values[self.index]
        elif values.shape not in ((), (len(self),)):
            other = f", or a table of shape {table}" if self.lists and table[1:] else ""
            raise ModelError(
                f"{role} takes {len(self)} numbers{other}, not an array of shape {values.shape}"
            )
        values = np.broadcast_to(values, len(self))
        for place in np.flatnonzero(~np.isfinite(values) if finite else np.isnan(values)):
            what = "a finite number" if finite else "a number"
            raise ModelError(f"{role} for {self.key(place)!r} must be {what}, not {values[place]}")
        return values
