"""Features of whole Doppler spectra. Only recipes that name them use them."""

from hydroclass import Feature, hookimpl


@hookimpl
def hydroclass_features() -> list[Feature]:
    return []
