"""Draws each class feature as simulated and as measured, to show what the simulator lacks.

Run: python benchmarks/realism.py OUT.png FILE...   (the files of one volume)
Simulated gates are weighted to the volume's mix of reflectivity and temperature, so what still differs is the
simulator's doing or the radar's, and not the weather's.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import hydroclass
from hydroclass.detect.options import Options
from hydroclass.detect.setup import prepared
from hydroclass.detect.sources import open_source
from hydroclass.plugin.columns import feature_columns
from hydroclass.plugin.host import load_plugins

DBZ_EDGES, CELSIUS_EDGES = np.arange(-10, 65, 10), [-25, -10, -3, 1, 5, 12]


def weather_bins(dbz, celsius):
    return np.digitize(dbz, DBZ_EDGES) * (len(CELSIUS_EDGES) + 1) + np.digitize(celsius, CELSIUS_EDGES)


def main(picture, *files):
    volume = prepared(open_source(list(files), {}).volume, Options())
    table = hydroclass.simulate({"gates": 60_000, "radar": {"frequency_ghz": volume.radar.frequency_ghz}})
    offered = load_plugins().features
    features = [offered[name] for name in table.attrs["features"] if not name.startswith("has_")]
    measured = np.hstack([feature_columns(features, gates) for gates in volume.sweeps])

    real_bins = np.concatenate([weather_bins(gates["DBZH"], gates["TEMP"]) for gates in volume.sweeps])
    bins = weather_bins(table["DBZH"], table["TEMP"])
    weights = np.bincount(real_bins, minlength=bins.max() + 1)[bins] / np.bincount(bins)[bins]

    figure = Figure(figsize=(16, 2.2 * -(-len(features) // 5)), layout="constrained")
    for number, (feature, real) in enumerate(zip(features, measured, strict=True)):
        ax = figure.add_subplot(-(-len(features) // 5), 5, number + 1, xlabel=f"{feature.name} ({feature.units})")
        simulated = table[feature.name].to_numpy()
        edges = np.histogram_bin_edges(simulated, 40)
        for label, values, weight in (("simulated", simulated, weights), ("measured", real, np.ones(len(real)))):
            known = values != np.float32(feature.fill)
            if known.any():
                ax.hist(values[known], edges, weights=weight[known], density=True, histtype="step", label=label)
        ax.set_yticks([])
    figure.axes[0].legend()
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 2 else sys.exit(__doc__)
