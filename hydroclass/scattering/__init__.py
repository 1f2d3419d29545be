"""What a radar sees of a population of particles, with T-matrix tables cached on disk."""
