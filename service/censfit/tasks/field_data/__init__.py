"""The tasks of the field-data routes."""
