"""These kernels cut a sparse matrix down to the columns and rows on which steps are taken."""

from typing import NamedTuple

from w2blp.common.arrays import Floats, Ints
from w2blp.search.kernels.jit import ONE, kernel


class Entries(NamedTuple):
    """A matrix in compressed sparse column form."""

    first: Ints  # each column's first entry, followed by the number of entries
    row: Ints
    value: Floats


@kernel
def activity_ranges(
    matrix: Entries, columns: Ints, lower: Floats, upper: Floats, least: Floats, most: Floats
) -> int:
    """Add what `columns` can contribute to each row within their bounds. Count their entries."""
    first, row, value = matrix
    count = 0
    for place in range(len(columns)):
        column = columns[place]
        count += first[column + ONE] - first[column]
        for entry in range(first[column], first[column + ONE]):
            low, high = value[entry] * lower[place], value[entry] * upper[place]
            least[row[entry]] += min(low, high)
            most[row[entry]] += max(low, high)
    return count


@kernel
def copy_entries(matrix: Entries, columns: Ints, new_row: Ints, part: Entries) -> int:
    """Copy `columns` into `part`, but for rows whose `new_row` is -1. Count the entries copied."""
    first, row, value = matrix
    count = 0
    for place in range(len(columns)):
        part.first[place] = count
        column = columns[place]
        for entry in range(first[column], first[column + ONE]):
            part.row[count], part.value[count] = new_row[row[entry]], value[entry]
            count += new_row[row[entry]] >= 0
    part.first[len(columns)] = count
    return count


@kernel
def weighted_sums(
    matrix: Entries, column_weight: Floats, row_weight: Floats, by_column: Floats, by_row: Floats
) -> None:
    """Add the entries' weighted absolute values to the sums of their columns and of their rows."""
    first, row, value = matrix
    for column in range(len(column_weight)):
        total = 0.0
        for entry in range(first[column], first[column + 1]):
            total += abs(value[entry]) * row_weight[row[entry]]
            by_row[row[entry]] += abs(value[entry]) * column_weight[column]
        by_column[column] += total
