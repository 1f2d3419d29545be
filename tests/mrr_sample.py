"""Made-up MRR-2 files, and the comparison of a result with the maker's own.

The files hold rain at 6 m/s in the ten lowest gates, under snow at 1.3 m/s up to the twentieth.
"""

import gzip
from datetime import datetime

import numpy as np
from scipy.stats import pearson3

from hydroclass.spectra import open_spectra

LINE_M_S = 0.18879
CALIBRATION = 1_500_000
STEP_M = 100
RAIN_DBZ, SNOW_DBZ = 25.0, 15.0
TRANSFER = np.clip(np.arange(32) / 16, 0.02, 1)
RAIN, MELTING, SNOW = ("drizzle", "rain", "big_drops"), ("wet_snow",), ("low_density_snow", "high_density_snow")


def reflectivity_per_m(snow_speed_m_s=1.3):
    """By (gate, line). The lines of all gates form one long axis, so upward motion spills into the gate below."""
    gate, place = np.arange(1, 21)[:, None], np.arange(32 * 64)
    dbz, speed, width = (np.where(gate <= 10, a, b) for a, b in ((RAIN_DBZ, SNOW_DBZ), (6, snow_speed_m_s), (1, 0.3)))
    deviations = ((place - 64 * gate) * LINE_M_S - speed) / width
    # The speed of drops levels off with their size, which skews rain. A symmetric line at 6 m/s looks like wet graupel.
    shape = np.where(gate <= 10, pearson3.pdf(deviations, -0.5), np.exp(-0.5 * deviations**2))
    eta = 10 ** (dbz / 10) * 1e-18 * np.pi**5 * 0.93 / 0.012373**4 * shape / shape.sum(axis=1, keepdims=True)
    return eta, CALIBRATION * gate**2 * STEP_M / TRANSFER[gate] * 1e-20


def raw_text(profiles=3, snow_speed_m_s=1.3, zone="UTC"):
    rng = np.random.default_rng(0)
    eta, per_count = reflectivity_per_m(snow_speed_m_s)
    mean = (eta / per_count).sum(axis=0).reshape(32, 64) + 20
    lines = []
    for number in range(profiles):
        counts = np.rint(mean * rng.gamma(57, 1 / 57, mean.shape)).astype(int)
        stamp = f"240102{3 + number // 360:02}{number // 6 % 60:02}{number % 6}0"
        lines.append(f"MRR {stamp} {zone} DVS 6.10 DSN 0000000001 BW 32500 CC {CALIBRATION} MDQ 100 57 57 TYP RAW")
        lines.append("H  " + "".join(f"{STEP_M * gate:9}" for gate in range(32)))
        lines.append("TF " + "".join(f"{value:9.6f}" for value in TRANSFER))
        lines += [f"F{line:02}" + "".join(f"{value:9}" for value in counts[:, line]) for line in range(64)]
    return "\n".join(lines) + "\n"


def averaged_text(attenuation_db=2.0):
    """One profile, with the maker's correction for attenuation in it, and blank where there is no echo."""
    decibels = 10 * np.log10(reflectivity_per_m()[0].sum(axis=0).reshape(32, 64)[1:] + 1e-30) + attenuation_db
    lines = [
        f"MRR 240102030000 UTC AVE    60 STP   100 ASL   230 SMP 125e3 SVS 6.0.0.10 CC {CALIBRATION} MDQ 100 TYP AVE",
        "H  " + "".join(f"{STEP_M * gate:7}" for gate in range(1, 32)),
        "TF " + "".join(f"{value:7.4f}" for value in TRANSFER[1:]),
        *(f"F{n:02}" + "".join(f"{v:7.2f}" if v > -105 else " " * 7 for v in decibels[:, n]) for n in range(64)),
        "PIA" + f"{attenuation_db:7.3f}" * 31,
    ]
    return "\n".join(line.rstrip() for line in lines) + "\n"


def differences_from_maker(result, source, averaged_file):
    """Our minute means less the maker's, by (minute, gate). `result` is the sweep that was made of `source`.

    The maker's rows z and W are no moments of its own spectra. z is the sixth moment of its N(D), without Mie
    scattering, and W turns out to be the mean speed under N(D) D^6 where that is within 1/e of its peak.
    """
    with gzip.open(averaged_file, "rt") as file:
        lines = file.read().splitlines()
    ends = [np.datetime64(datetime.strptime(line[4:16], "%y%m%d%H%M%S")) for line in lines if line.startswith("MRR")]

    def row(label):
        cells = [[line[at : at + 7].strip() or "nan" for at in range(3, 220, 7)] for line in lines if line[:3] == label]
        return np.array(cells, float)

    level_db, size_mm, number = (np.stack([row(f"{kind}{n:02}") for n in range(64)], -1) for kind in "FDN")
    theirs = np.nan_to_num(10 ** ((level_db - row("PIA")[..., None]) / 10)) * 1e18 * 0.012373**4 / (np.pi**5 * 0.93)
    with open_spectra(source) as record:
        ours = np.concatenate([block.spectrum.hh[..., 63::-1] for block in record.blocks])
    age_s = (np.array(ends)[:, None] - result.time.to_numpy()) / np.timedelta64(1, "s")
    in_minute = ((age_s >= 0) & (age_s < 60)).astype(float)
    z = np.nan_to_num(10 ** (result.DBZH.to_numpy() / 10))
    with np.errstate(divide="ignore", invalid="ignore"):
        dbz = 10 * np.log10(in_minute @ z / in_minute.sum(axis=1, keepdims=True))
        fall_m_s = -in_minute @ (z * np.nan_to_num(result.VRADH)) / (in_minute @ z)
        by_size = np.nan_to_num(
            np.tensordot(in_minute, np.nan_to_num(ours), 1) * number * size_mm**6 / theirs, posinf=0
        )
        near_peak = by_size * (by_size > by_size.max(axis=-1, keepdims=True) / np.e)
        return {
            "DBZH, spectra": dbz - 10 * np.log10(theirs.sum(axis=-1)),
            "DBZH, z": dbz - row("z  "),
            "fall speed, spectra": fall_m_s - _mean_speed_m_s(theirs),
            "fall speed, W": fall_m_s - row("W  "),
            "W of our spectra, W": _mean_speed_m_s(near_peak) - row("W  "),
        }


def _mean_speed_m_s(weights):
    return weights @ (LINE_M_S * np.arange(64)) / weights.sum(axis=-1)


def share_of(result, classes, lowest_m, highest_m):
    """Of the gates with echo between two ranges, the share whose class has one of these names."""
    codes = result.HCLASS.sel(range=slice(lowest_m, highest_m)).to_numpy()
    legend = dict(zip(result.HCLASS.flag_meanings.split(), result.HCLASS.flag_values, strict=True))
    return np.isin(codes, [legend[name] for name in classes]).sum() / np.isfinite(codes).sum()
