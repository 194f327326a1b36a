"""W2BLP_SMALLEST=1 runs each benchmark at its smallest size, which only shows that it works."""

import os

SMALLEST = bool(os.environ.get("W2BLP_SMALLEST"))


def sized(full, smallest):
    return smallest if SMALLEST else full
