"""The figures of docs/methods/spectra.md. Run: python benchmarks/profiler.py [mrr] [speed] [features]

By default it runs the first two. `features` trains a model, which takes a few minutes.
"""

import gzip
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from mrr_sample import MELTING, RAIN, SNOW, differences_from_maker, share_of
from processes import HYDROCLASS, cost_apart
from shared_files import DATA

import hydroclass
from hydroclass.spectra import TARA, Raindrops, simulate_iq, simulate_spectrum, write_spectra

RAW, AVERAGED = DATA / "spectra" / "0308.raw.gz", DATA / "spectra" / "0308.ave.gz"
LAYERS_M = {"rain": (150, 1500), "bright band": (1650, 1950), "snow": (2100, 4650)}
TEST_GATES, TEST_SEED = 16_000, 1234


def spectra(source, folder, *options):
    """Runs the command, and gives its output, its wall and CPU time in seconds, and its peak memory in MB."""
    return folder / "out.nc", *cost_apart(HYDROCLASS, "spectra", source, "-o", folder / "out.nc", *options)


def mrr(folder):
    result = xr.load_dataset(spectra(RAW, folder, "--fits", "0")[0], group="sweep_0")
    print("| ours, the maker's (minute means in rain) | median | median of the size |\n|---|---|---|")
    for name, values in differences_from_maker(result, RAW, AVERAGED).items():
        in_rain = values[:, result.range <= LAYERS_M["rain"][1]]
        print(f"| {name} | {np.nanmedian(in_rain):+.2f} | {np.nanmedian(np.abs(in_rain)):.2f} |")
    print("\n| above the instrument | rain classes | wet snow | dry snow | median EDR |\n|---|---|---|---|---|")
    for name, ends_m in LAYERS_M.items():
        shares = " | ".join(f"{share_of(result, classes, *ends_m):.1%}" for classes in (RAIN, MELTING, SNOW))
        edr = result.EDR.sel(range=slice(*ends_m)).median().item()
        print(f"| {name}, {ends_m[0]} to {ends_m[1]} m | {shares} | {edr:.2f} |")


def speed(folder):
    hour = gzip.decompress(RAW.read_bytes()).decode()
    with (day := folder / "day.raw").open("w") as file:
        file.writelines(re.sub(r"(?m)^MRR 24030823", f"MRR 240308{number:02}", hour) for number in range(24))
    rain = Raindrops().population(median_diameter_mm=np.full(100, 1.4), mu=2.0, normalized_intercept=4000.0)
    series = simulate_iq(simulate_spectrum(rain, TARA), TARA, np.random.default_rng(0), noise_dbz=0)
    repeated = {name: np.tile(getattr(series, name), (10, 1, 1)) for name in ("hh", "vv", "hv")}
    write_spectra(iq := folder / "iq.nc", replace(series, **repeated), TARA)
    print("| input | wall (s) | CPU (s) | memory (MB) |\n|---|---|---|---|")
    for name, source, options in (
        ("MRR-2, one hour", RAW, []),
        ("MRR-2, one hour, --fits 0", RAW, ["--fits", "0"]),
        ("MRR-2, one day, --fits 0", day, ["--fits", "0"]),
        ("TARA, 1000 spectra from I/Q, --fits 0", iq, ["--fits", "0"]),
    ):
        print("| {} | {:.1f} | {:.1f} | {:.0f} |".format(name, *spectra(source, folder, *options)[1:]))


def features(folder):
    """The shipped TARA model against one that learns from the same scenes without the features of whole spectra."""
    whole = hydroclass.load_model("tara")
    test = hydroclass.simulate(whole.card["recipe"], gates=TEST_GATES, seed=TEST_SEED)
    recipe = dict(whole.card["recipe"])
    for task in ("classifier", "turbulence"):
        kept = [name for name in recipe[task]["features"] if not name.startswith("spectral_")]
        recipe[task] = recipe[task] | {"features": kept}
    print(
        "| features | accuracy | balanced | by group | EDR rmse | in rain | in the 90% interval |\n" + "|---" * 7 + "|"
    )
    for name, model in {"moments alone": hydroclass.train(recipe), "with spectral ones": whole}.items():
        scores, in_rain = (hydroclass.evaluate(model, rows).scores for rows in (test, test[test.label.isin(RAIN)]))
        shown = [scores[key] for key in ("accuracy", "balanced_accuracy", "group_accuracy", "edr_rmse")]
        shown += [in_rain["edr_rmse"], scores["edr_in_interval"]]
        print(f"| {name} | {' | '.join(f'{value:.3f}' for value in shown)} |")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["mrr", "speed"]:
        with tempfile.TemporaryDirectory() as scratch:
            {"mrr": mrr, "speed": speed, "features": features}[part](Path(scratch))
        print()
