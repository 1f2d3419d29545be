"""Temperature from a gridded field."""

from hydroclass.io.temperature_field.interpolation import with_temperature_field

__all__ = ["with_temperature_field"]
