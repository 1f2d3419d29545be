"""The types that every other layer shares: gates, scans, volumes, notes and the tables of names."""
