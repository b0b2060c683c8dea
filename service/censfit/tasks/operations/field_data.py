"""The routes for failure modes, mixtures, forecasts, plans and nonparametric curves."""

from censfit.tasks.operation import Operation

OPERATIONS: list[Operation] = []
