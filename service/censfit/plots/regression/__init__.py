"""The pictures of a regression. Only `drawing` and the kinds that it calls import matplotlib."""
