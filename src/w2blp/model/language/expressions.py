"""Linear expressions and constraints, written with Python's own operators."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.common.errors import ModelError
from w2blp.model.language.forms import Forms

# Variables by their number within a model, with a coefficient each.
Terms = tuple[Ints, Floats]
_NUMBERS = float, int, Real, np.bool_  # the first two are much the fastest to test
_FEW_PARTS = 16  # up to here, scaling each is faster than merging them


def number(value: Any, role: str) -> float:
    if not isinstance(value, _NUMBERS) or not math.isfinite(value):
        raise ModelError(f"{role} must be a finite number, not {value!r}")
    return float(value)


def ensure_same_owner(first: object, second: object) -> None:
    if first is not second:
        raise ModelError("an expression cannot mix the variables of two models")


def _is_many(value: object) -> bool:
    """Return whether the value is a mapping of expressions, whose operators take precedence."""
    return hasattr(value, "_owner") and isinstance(value, Mapping)


def forms_of(expressions: Sequence["Expression"]) -> Forms:
    """Return the expressions as `Forms`, with one row for each."""
    parts = [part for each in expressions for part in each._parts[: each._count]]
    row = np.repeat(np.arange(len(expressions)), [each._count for each in expressions])
    row = np.repeat(row, [len(numbers) for numbers, _ in parts])
    nothing = np.zeros(0, dtype=int), np.zeros(0)
    numbers, weights = map(np.concatenate, zip(nothing, *parts, strict=True))
    return Forms(row, numbers, weights, np.array([each._constant for each in expressions]))


class Expression:
    """A linear function of one model's variables. Operators give new ones and change nothing."""

    __slots__ = ("_constant", "_count", "_owner", "_parts")
    __array_ufunc__ = None  # NumPy's numbers then defer to the operators here

    def __init__(self, owner: object, parts: list[Terms], constant: float = 0.0) -> None:
        self._owner = owner
        self._parts = parts
        self._count = len(parts)
        self._constant = constant

    def _terms(self) -> Terms:
        """Return the terms with duplicate variables merged and zero coefficients dropped."""
        return forms_of([self]).merged()[1:3]

    def __add__(self, other: "Expression | float") -> "Expression":
        more: list[Terms] = []
        if isinstance(other, Expression):
            ensure_same_owner(self._owner, other._owner)
            more = other._parts[: other._count]
            constant = other._constant
        elif _is_many(other):
            return NotImplemented
        else:
            constant = number(other, "a term that is no variable")
        # The sum appends to this expression's list in place, unless another sum has done so
        # already. That keeps sum() linear in time.
        parts = self._parts if len(self._parts) == self._count else self._parts[: self._count]
        parts += more
        return Expression(self._owner, parts, self._constant + constant)

    __radd__ = __add__

    def __mul__(self, factor: float) -> "Expression":
        if isinstance(factor, Expression):
            raise ModelError("a product of variables is not linear; multiply by numbers only")
        if _is_many(factor):
            return NotImplemented
        factor = number(factor, "a coefficient")
        parts = self._parts[: self._count] if self._count <= _FEW_PARTS else [self._terms()]
        scaled = [(keys, weights * factor) for keys, weights in parts]
        return Expression(self._owner, scaled, self._constant * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Expression":
        if isinstance(divisor, Expression) or divisor == 0:
            raise ModelError("divide only by a number other than 0; multiply a ratio out instead")
        return self * (1 / number(divisor, "a divisor"))

    def __neg__(self) -> "Expression":
        return self * -1

    def __pos__(self) -> "Expression":
        return self

    def __sub__(self, other: "Expression | float") -> "Expression":
        if isinstance(other, Expression):
            return self + -other
        return NotImplemented if _is_many(other) else self + -number(other, "a limit or term")

    def __rsub__(self, other: float) -> "Expression":
        return -self + other

    def _compared(self, other: "Expression | float", lower: float, upper: float) -> "Constraint":
        return NotImplemented if _is_many(other) else Constraint(self - other, lower, upper)

    def __le__(self, other: "Expression | float") -> "Constraint":
        return self._compared(other, -math.inf, 0.0)

    def __ge__(self, other: "Expression | float") -> "Constraint":
        return self._compared(other, 0.0, math.inf)

    def __eq__(self, other: "Expression | float") -> "Constraint":  # type: ignore[override]
        return self._compared(other, 0.0, 0.0)

    def __lt__(self, other: object) -> NoReturn:
        raise ModelError("a linear model has no <, > or !=; use <=, >= or ==")

    __gt__ = __ne__ = __lt__

    def __bool__(self) -> NoReturn:
        raise ModelError("a variable has no truth value; after solving, use model.value")

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return f"<Expression of {len(self._terms()[0])} variables>"


@dataclass(frozen=True, eq=False)
class Constraint:
    """A comparison of expressions, which takes effect once it is passed to `Model.add`."""

    _difference: Expression
    _lower: float
    _upper: float

    def __bool__(self) -> NoReturn:
        raise ModelError(
            "a constraint is neither true nor false, so it cannot go in `if`, `and`, `or` or a "
            "chain such as 1 <= x <= 2; add each comparison to the model on its own"
        )
