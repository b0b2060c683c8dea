"""The data as read."""

from collections.abc import Sequence
from typing import Any

from censfit.reports.markup import Content, box, element, table
from censfit.reports.wording import counted, exact, spaced
from censfit.schemas.report import Source

_MOST_ROWS = 1000
_HEADINGS = {"failures": "failure time", "failed": "status"}
_ROLES = {"covariates": "stress or group"}


def data_section(analysis: Any, source: Source) -> list[Content]:
    """Of any request with a `sample`."""
    fields = {name: value for name, value in analysis.sample if value is not None}
    columns = [
        (_HEADINGS.get(name, name), value) for name, value in fields.items() if isinstance(value, list)
    ]
    columns += [(covariate.name, covariate.values) for covariate in getattr(analysis, "covariates", [])]
    columns += [("mode", analysis.modes)] if hasattr(analysis, "modes") else []
    size = len(columns[0][1])
    plan = [f"{spaced(name)} {exact(value)}" for name, value in fields.items() if not isinstance(value, list)]
    used = (f"{_ROLES.get(c.role, c.role)} from {c.name or c.position}" for c in source.columns)
    sheet = source.sheet and f", sheet {source.sheet}"
    facts = [
        f"{counted(size, 'row')}{f' of {source.name}' * bool(source.name)}{sheet or ''}: {', '.join(plan)}.",
        f"Columns: {', '.join(used)}." * bool(source.columns),
        source.failure_rule,
        f"Skipped as not data: {counted(source.rows_skipped, 'row')}." * bool(source.rows_skipped),
        f"The first {_MOST_ROWS:,} rows follow; the request below has all." * (size > _MOST_ROWS),
    ]
    numbers = source.row_numbers or range(1, size + 1)
    return [
        element("h2", "The data as read"),
        element("p", " ".join(fact for fact in facts if fact)),
        _rows([("row in file" if source.row_numbers else "row", numbers), *columns]),
    ]


def _rows(columns: list[tuple[str, Sequence[Any]]]) -> Content:
    """Short tables side by side, so that a page holds many rows and each table has its headings."""
    headings = [name for name, _ in columns]
    rows = [
        list(map(_cell, row)) for row in zip(*(values[:_MOST_ROWS] for _, values in columns), strict=True)
    ]
    abreast = max(1, 12 // len(columns))
    length = min(max(-(-len(rows) // abreast), 6), 25)
    return box("rows", *(table(headings, rows[at : at + length]) for at in range(0, len(rows), length)))


def _cell(value: bool | float | str | None) -> str:
    return ("failed" if value else "running") if isinstance(value, bool) else exact(value)
