"""Temperature profiles from soundings."""

from hydroclass.io.soundings.profile import read_sounding

__all__ = ["read_sounding"]
