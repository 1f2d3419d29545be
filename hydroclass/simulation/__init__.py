"""Labelled sweeps and spectra, with a radar's errors."""
