"""The table of POST routes. A new row is routed, documented in OpenAPI and has its example tested."""

from censfit.tasks.operations import field_data, files, fitting, regression, reports

OPERATIONS = [row for group in (fitting, regression, field_data, files, reports) for row in group.OPERATIONS]
