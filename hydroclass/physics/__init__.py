"""Pure functions on arrays: no files, no xarray, no plugins."""
