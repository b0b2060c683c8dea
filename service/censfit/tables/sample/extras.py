"""Covariates and modes of failure, with one value for each row of the sample."""

from collections.abc import Sequence
from math import inf

from censfit.schemas.parse import CovariateColumn, DecimalMark
from censfit.tables.grid import HEAD_ROWS, Column, as_text
from censfit.tables.values.numbers import is_missing, is_number, read_numbers


def holds_numbers(column: Column) -> bool:
    """A few words among numbers are typing mistakes, not levels."""
    head = column.cells[:HEAD_ROWS]
    return 2 * sum(map(is_number, head)) > len(head)


def read_covariate(column: Column, decimal: DecimalMark | None) -> CovariateColumn:
    for cell in dict.fromkeys(column.cells):
        # Among words, "none" is a level like any other.
        if is_missing(cell) and as_text(cell).casefold() != "none":
            raise column.fault(column.cells.index(cell), "gives no value. Fill it in, or remove the row.")
    name = column.name or f"column_{column.label}"
    if not holds_numbers(column):
        levels = list(map(as_text, column.cells))
        return CovariateColumn.model_construct(name=name, values=levels, relation="categorical")
    return CovariateColumn.model_construct(name=name, values=read_numbers(column, decimal), relation="linear")


def read_modes(column: Column, bounds: Sequence[tuple[float, float]]) -> list[str | None]:
    modes: list[str | None] = []
    for index, (cell, (_, upper)) in enumerate(zip(column.cells, bounds, strict=True)):
        if upper < inf and is_missing(cell):
            raise column.fault(index, "gives no mode for a failure. Write one, such as `unknown`.")
        modes.append(as_text(cell) if upper < inf else None)
    return modes
