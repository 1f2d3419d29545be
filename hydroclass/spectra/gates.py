"""From spectra to the gates that features and models read. Simulated and measured spectra both pass here."""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan
from hydroclass.spectra.observables import echo_bins, observe
from hydroclass.spectra.spectrum import Spectrum

_OF_HH = {
    "DBZH": "dbz",
    "DBZH_SIGMA": "dbz_sigma",
    "VRADH": "velocity_m_s",
    "VRADH_SIGMA": "velocity_sigma_m_s",
    "WRADH": "width_m_s",
    "WRADH_SIGMA": "width_sigma_m_s",
    "SNRH": "snr_db",
    "SKEWNESS": "skewness",
    "KURTOSIS": "kurtosis",
}
_OF_VV = {
    "ZDR": "zdr_db",
    "ZDR_SIGMA": "zdr_sigma_db",
    "SLP_FIT": "slp_fit",
    "DELTA": "delta_db",
    "DDV": "ddv_m_s",
    "DDV_SIGMA": "ddv_sigma_m_s",
}
_CROSS_POLAR_SIGMAS = 3.0


def fixed_scan(time: Array, range_m: Array, elevation_deg: float, azimuth_deg: float = np.nan) -> Scan:
    return Scan(
        mode="zenith",
        fixed_angle_deg=elevation_deg,
        azimuth_deg=np.full(len(time), azimuth_deg),
        elevation_deg=np.full(len(time), elevation_deg),
        time=time,
        range_m=range_m,
    )


def spectral_gates(spectrum: Spectrum, scan: Scan, radar: Radar, dwell_s: float) -> Gates:
    """The gates with echo in spectra of (time, range, velocity), with moments and spectral observables.

    The fields SPECTRUM_VELOCITY, SPECTRUM_HH and, where measured, SPECTRUM_VV, SPECTRUM_HV and SPECTRUM_CO are by
    (gate, bin), and the densities among them are zero outside the echo.
    """
    echo = echo_bins(spectrum)
    ray, gate = np.nonzero(np.where(echo, spectrum.hh, 0).sum(axis=-1) > 0)
    channels = {name: getattr(spectrum, name) for name in ("hh", "vv", "hv", "co")}
    bins = echo[ray, gate]
    fields = {
        f"SPECTRUM_{name.upper()}": np.where(bins & np.isfinite(values[ray, gate]), values[ray, gate], 0)
        for name, values in channels.items()
        if values is not None
    }
    fields["SPECTRUM_VELOCITY"] = np.broadcast_to(spectrum.velocity_m_s, echo.shape)[ray, gate]
    names = _OF_HH | (_OF_VV if spectrum.vv is not None else {})
    names |= {"RHOHV": "rhohv"} if spectrum.co is not None and spectrum.vv is not None else {}
    names |= {"LDR": "ldr_db"} if spectrum.hv is not None else {}
    seen = observe(spectrum[ray, gate]) if len(ray) else None
    numbers = {name: getattr(seen, source, np.empty(0)) for name, source in names.items()}
    if spectrum.hv is not None:
        floor = np.broadcast_to(spectrum.noise_of("hv")[..., 0], spectrum.shape)[ray, gate]
        doubt = floor * np.sqrt(bins.sum(axis=-1) * spectrum.correlated_bins / spectrum.averages)
        numbers["LDR"] = np.where(fields["SPECTRUM_HV"].sum(axis=-1) > _CROSS_POLAR_SIGMAS * doubt, numbers["LDR"], np.nan)
    numbers["DWELL"] = np.full(len(ray), dwell_s)
    return Gates(scan, radar, ray, gate, fields | {name: values.astype(np.float32) for name, values in numbers.items()})
