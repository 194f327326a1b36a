"""Many expressions or constraints at once, each by its ids."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, TypeVar

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.errors import ModelError
from w2blp.model.language.expressions import Constraint, Expression, ensure_same_owner, forms_of
from w2blp.model.language.forms import Forms
from w2blp.model.language.keys import Keys

Key = TypeVar("Key")


class Expressions(Mapping[Key, Expression]):
    """An expression for each id or tuple of ids. Operators and comparisons work key by key.

    The other side is one number or expression for all, `Expressions` with the same keys, a
    mapping, an array in the order of the keys, or a table such as origins × destinations.
    """

    # NumPy's arrays and pandas' series then defer to the operators here.
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    def __init__(self, owner: object, keys: Keys, forms: Forms) -> None:
        self._owner, self._keys, self._forms = owner, keys, forms

    def sum(self) -> Expression:
        """The total of them all."""
        _, number, weight, constant = self._forms
        return Expression(self._owner, [(number, weight)], float(constant.sum()))

    def sum_by(self, end: str | int) -> "Expressions[str]":
        """The total for each `origin` or `destination`, or for each `site` or `size`.

        It is 0 for an id with no link. For tuples of your own, `end` may be a position from 0.
        """
        ends, group = self._keys.end(end)
        return Expressions(self._owner, ends, self._forms.summed(group, len(ends)))

    def at(self, end: str | int, values: Any) -> "Expressions[Key]":
        """For each key, the number or expression that `values` has for the id at that end."""
        ends, place = self._keys.end(end)
        used, place = np.unique(place, return_inverse=True)
        if hasattr(values, "items"):
            forms = aligned(self._owner, ends.take(used), values, f"the {end}'s value", spare=True)
        else:
            forms = aligned(self._owner, ends, values, f"the {end}'s value").take(used)
        return self._with(forms.take(place))

    def select(self, keys: Iterable[Key]) -> "Expressions[Key]":
        """Only those with these keys, in that order."""
        wanted = Keys.of(keys).places
        places = np.array([self._keys.place(key) for key in wanted], dtype=int)
        return Expressions(self._owner, self._keys.take(places), self._forms.take(places))

    def __getitem__(self, key: Key) -> Expression:
        place = self._keys.place(key)
        (row, number, weight, constant) = self._forms
        terms = slice(row.searchsorted(place), row.searchsorted(place + 1))
        return Expression(self._owner, [(number[terms], weight[terms])], float(constant[place]))

    def __iter__(self) -> Iterator[Key]:
        return iter(self._keys.places)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return f"<{len(self)} expressions>"

    def _with(self, forms: Forms) -> "Expressions[Key]":
        return Expressions(self._owner, self._keys, forms)

    def _other(self, other: Any, role: str) -> Forms:
        return aligned(self._owner, self._keys, other, role)

    def __add__(self, other: Any) -> "Expressions[Key]":
        return self._with(self._forms.plus(self._other(other, "a term")))

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Expressions[Key]":
        return self._with(self._forms.plus(self._other(other, "a limit or term").times(-1.0)))

    def __rsub__(self, other: Any) -> "Expressions[Key]":
        return -self + other

    def __mul__(self, factor: Any) -> "Expressions[Key]":
        forms = self._forms
        factors = self._other(factor, "a coefficient")
        if factors.row.size:
            forms, factors = factors, forms
        if factors.row.size:
            raise ModelError("a product of variables is not linear; multiply by numbers only")
        return self._with(forms.times(factors.constant))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Expressions[Key]":
        divisors = self._other(divisor, "a divisor")
        if divisors.row.size or not divisors.constant.all():
            raise ModelError("divide only by a number other than 0; multiply a ratio out instead")
        return self._with(self._forms.times(1 / divisors.constant))

    def __neg__(self) -> "Expressions[Key]":
        return self._with(self._forms.times(-1.0))

    def _compared(self, other: Any, lower: float, upper: float) -> "Constraints":
        return Constraints(self - other, np.full(len(self), lower), np.full(len(self), upper))

    def __le__(self, other: Any) -> "Constraints":
        return self._compared(other, -math.inf, 0.0)

    def __ge__(self, other: Any) -> "Constraints":
        return self._compared(other, 0.0, math.inf)

    def __eq__(self, other: Any) -> "Constraints":  # type: ignore[override]
        return NotImplemented if other is None else self._compared(other, 0.0, 0.0)

    def __lt__(self, other: object) -> NoReturn:
        raise ModelError("a linear model has no <, > or !=; use <=, >= or ==")

    __gt__ = __lt__


@dataclass(frozen=True, eq=False)
class Constraints:
    """A comparison for each key. They take effect once they are passed to `Model.add`."""

    _difference: Expressions[Any]
    _lower: Floats
    _upper: Floats

    def __bool__(self) -> NoReturn:
        Constraint.__bool__(self)  # type: ignore[arg-type]


def gathered(owner: object, each: Mapping[Any, Constraint]) -> Constraints:
    """Return a mapping of single constraints as one batch with the same keys."""
    forms = aligned(owner, keys := Keys.of(each), [x._difference for x in each.values()], "a rule")
    lower, upper = np.reshape([(x._lower, x._upper) for x in each.values()], (-1, 2)).T
    return Constraints(Expressions(owner, keys, forms), lower, upper)


def aligned(owner: object, keys: Keys, given: Any, role: str, *, spare: bool = False) -> Forms:
    """Return `given` as one linear form for each key, in the keys' order.

    `Expressions` must have exactly these keys, or may have further ones if `spare` is set.
    """
    if isinstance(given, Expression):
        ensure_same_owner(owner, given._owner)
        return forms_of([given]).take(np.zeros(len(keys), dtype=int))
    if isinstance(given, Expressions):
        ensure_same_owner(owner, given._owner)
        if given._keys is keys:
            return given._forms
        own, other = keys.places, given._keys.places
        # Otherwise a rule would silently leave some keys out.
        for first, second in ((own, other), (other, own))[: 1 if spare else 2]:
            for key in (key for key in first if key not in second):
                raise ModelError(
                    f"only one side has {key!r}; match the keys with select, sum_by or at"
                )
        return given._forms.take(np.array([other[key] for key in own], dtype=int))
    given = keys.pick(given, role)
    if isinstance(given, list | tuple) and any(isinstance(x, Expression) for x in given):
        if len(given) != len(keys):
            raise ModelError(f"{role} takes {len(keys)} expressions, not {len(given)}")
        return forms_of([Expression(owner, []) + x for x in given])
    return Forms.of_constants(keys.figures(given, role))
