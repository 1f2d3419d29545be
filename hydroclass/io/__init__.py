"""Radar files, soundings and tables, in and out."""
