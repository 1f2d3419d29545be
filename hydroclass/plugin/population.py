"""A population of particles."""


class Population:
    """Random cases of one kind of particle."""
