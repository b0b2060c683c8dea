"""The regression routes: reading a request, and writing its answer or its picture."""
