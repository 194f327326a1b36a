"""The checker reads a plan's stocks here, case by case."""

from typing import NamedTuple

import numpy as np

from w2blp.common.json_paths import quoted
from w2blp.instance.network import CASE_KEYS, FLOWS, PLANT_LISTS, STORES, Stored
from w2blp.solution.checker.findings import in_full
from w2blp.solution.checker.reading import Numbers, Reader
from w2blp.solution.fields import Outcome, Stock


class Stores(NamedTuple):
    """One product's stores in one case, as sites × feedstocks. A tank has a single column."""

    put: Numbers
    taken: Numbers
    amount: Numbers


class StockList:
    """All stocks of one product, to be taken case by case."""

    def __init__(self, reader: Reader, solution: Outcome, product: Stored) -> None:
        self._reader, self._where = reader, f"stocks.{product}"
        sites, by_feedstock = PLANT_LISTS[STORES[product]], FLOWS[product].by_feedstock
        width = len(reader.index["feedstocks"]) if by_feedstock else 1
        self._shape = len(reader.index[sites]), max(width, 1)
        stocks: tuple[Stock, ...] = getattr(solution.stocks, product)
        lists = {key: f"{key}s" for key in CASE_KEYS} | {"site": sites}
        lists |= {"feedstock": "feedstocks"} if by_feedstock else {}
        found = [reader.indices(stocks, key, name, self._where) for key, name in lists.items()]
        self._by_case: dict[tuple[int, ...], dict[tuple[int, ...], Stock]] = {}
        for stock, *at in zip(stocks, *(each.tolist() for each in found), strict=True):
            if not by_feedstock and stock.feedstock is not None:
                message = f"fertilizer has no feedstock, so leave out {quoted(stock.feedstock)}"
                self._report("unknown_id", stock, message)
            if min(at) >= 0:
                in_case = self._by_case.setdefault(tuple(at[:3]), {})
                if (cell := (*at, 0)[3:5]) in in_case:
                    self._report("repeated", stock, "is listed more than once")
                in_case[cell] = stock

    def _report(self, rule: str, stock: Stock, message: str, size: float = 1.0) -> None:
        load = f" of {quoted(stock.feedstock)}" if stock.feedstock else ""
        place = f"{self._where}{load} at {quoted(stock.site)}"
        self._reader.report(rule, place, message, size, *(getattr(stock, k) for k in CASE_KEYS))

    def take(self, at: tuple[int, ...], noise: float) -> Stores:
        """Return one case's stores, and report any figure that is negative."""
        stores = Stores(*np.zeros((3, *self._shape)))
        for cell, stock in self._by_case.get(at, {}).items():
            for key, values in stores._asdict().items():
                if (value := getattr(stock, key)) < -noise:
                    self._report("negative_amount", stock, f'"{key}" is {in_full(value)}', -value)
                values[cell] = max(value, 0.0)
        return stores
