"""What all formats share: from the `Source`s that the readers give to the sweeps of a `Volume`."""
