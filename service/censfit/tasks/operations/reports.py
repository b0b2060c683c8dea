"""The routes that render reports."""

from censfit.tasks.operation import Operation

OPERATIONS: list[Operation] = []
