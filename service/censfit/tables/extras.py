"""Covariates and modes of failure, with one value for each row of the sample."""

from collections.abc import Sequence
from math import inf

from censfit.schemas.parse import CovariateColumn, DecimalMark
from censfit.tables.grid import Column, as_text
from censfit.tables.numbers import is_missing, is_number, read_number


def read_covariate(column: Column, decimal: DecimalMark | None) -> CovariateColumn:
    distinct = dict.fromkeys(column.cells)
    for cell in distinct:
        # Among words, "none" is a level like any other.
        if is_missing(cell) and as_text(cell).casefold() != "none":
            raise column.fault(column.cells.index(cell), "gives no value. Fill it in, or remove the row.")
    name = column.name or f"column_{column.label}"
    # A few words among numbers are typing mistakes, not levels.
    if sum(map(is_number, distinct)) * 2 <= len(distinct):
        levels = list(map(as_text, column.cells))
        return CovariateColumn.model_construct(name=name, values=levels, relation="categorical")
    numbers = [read_number(column, index, decimal) for index in range(len(column.cells))]
    for index in (index for index, number in enumerate(numbers) if number.mark):
        raise column.fault(index, "has a censoring mark, which only a time may have.")
    return CovariateColumn.model_construct(name=name, values=[n.value for n in numbers], relation="linear")


def read_modes(column: Column, bounds: Sequence[tuple[float, float]]) -> list[str | None]:
    modes: list[str | None] = []
    for index, (cell, (_, upper)) in enumerate(zip(column.cells, bounds, strict=True)):
        if upper < inf and is_missing(cell):
            raise column.fault(index, "gives no mode for a failure. Write one, such as `unknown`.")
        modes.append(as_text(cell) if upper < inf else None)
    return modes
