"""The routes of regression."""

from censfit.tasks.operation import Operation

OPERATIONS: list[Operation] = []
