"""What every format of workbook gives."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from censfit.errors import OverLimit

UNCALCULATED = "=…"


class Sheet(NamedTuple):
    name: str
    is_visible: bool
    rows: Callable[[], Iterable[Iterable[object]]]
    """Every row from the first, and every value from column A. An empty cell is an empty string."""


def too_large(max_bytes: int) -> OverLimit:
    return OverLimit("", f"The workbook unpacks to more than {max_bytes:,} bytes. Save the one sheet as CSV.")
