"""The name, unit and storage of every field that hydroclass reads or writes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Variable:
    """`step` is the precision that files keep, in 16 bits; None keeps a float. Codes are whole bytes."""

    long_name: str
    units: str
    step: float | None = None
    standard_name: str = ""
    is_code: bool = False


MOMENTS = {
    "DBZH": Variable("Reflectivity", "dBZ", 0.01, "radar_equivalent_reflectivity_factor_h"),
    "ZDR": Variable("Differential reflectivity", "dB", 0.002, "radar_differential_reflectivity_hv"),
    "RHOHV": Variable("Co-polar correlation", "1", 0.0001, "radar_correlation_coefficient_hv"),
    "PHIDP": Variable("Differential phase", "degrees", 0.05, "radar_differential_phase_hv"),
    "KDP": Variable("Specific differential phase", "degrees/km", 0.005, "radar_specific_differential_phase_hv"),
    "LDR": Variable("Linear depolarisation ratio, over HH", "dB", 0.01, "radar_linear_depolarization_ratio"),
    "VRADH": Variable("Radial velocity", "m s-1", 0.01, "radial_velocity_of_scatterers_away_from_instrument_h"),
    "WRADH": Variable("Spectrum width", "m s-1", 0.002, "radar_doppler_spectrum_width_h"),
    "SNRH": Variable("Signal-to-noise ratio", "dB", 0.01, "signal_noise_ratio_h"),
}

RESULTS = {
    "HCLASS": Variable("Hydrometeor class", "1", is_code=True),
    "HCLASS_PROB": Variable("Probability of the chosen class", "1", 0.001),
    "HAIL_PROB": Variable("Probability of any hail", "1", 0.001),
    "ICING_PROB": Variable("Probability of supercooled liquid", "1", 0.001),
    "EDR": Variable("Cube root of the eddy dissipation rate", "m2/3 s-1", 0.0005),
    "EDR_LOW": Variable("Lower end of the 90% interval of EDR", "m2/3 s-1", 0.0005),
    "EDR_HIGH": Variable("Upper end of the 90% interval of EDR", "m2/3 s-1", 0.0005),
    "EDR_CLASS": Variable("Turbulence intensity", "1", is_code=True),
    "EPSILON": Variable("Eddy dissipation rate", "m2 s-3"),
    "WIDTH_FALL": Variable("Spectrum width from fall speeds", "m s-1", 0.002),
    "WIDTH_SHEAR": Variable("Spectrum width from wind shear", "m s-1", 0.002),
    "WIDTH_ROTATION": Variable("Spectrum width from antenna rotation", "m s-1", 0.002),
    "WIDTH_TURBULENCE": Variable("Spectrum width from turbulence", "m s-1", 0.002),
    "TEMP": Variable("Air temperature", "degC", 0.01, "air_temperature"),
}

QUALITY = {"SQIH": Variable("Signal quality index", "1", 0.001, "signal_quality_index_h")}

VARIABLES = MOMENTS | QUALITY | RESULTS
