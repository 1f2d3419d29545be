"""EDR against simulated truth, and two estimates compared on real files. Run: python benchmarks/turbulence.py"""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from commands import figures, succeeds
from shared_files import RADAR
from turbulence_checks import against_truth, width_against_velocity, without
from turbulence_volume import FREEZING_LEVEL_M, independent_volume

from hydroclass.detect.options import Options
from hydroclass.detect.pipeline import detect

COLUMNS = ("rmse", "calm_bias", "csi", "coverage", "in_interval")
REAL = {"KLBB": "KLBB*", "KDMX": "KDMX*", "MLL": "MLL*", "JMA": "jma", "Sürgavere": "SUR*", "ODIM": "40_*"}


def row(name, scores):
    print(f"| {name} |", *(f"{scores[column]:.3f} |" for column in COLUMNS))


def main(folder):
    print("| volume and method |", *(f"{column} |" for column in COLUMNS), "\n" + "|---" * 6 + "|")
    out = folder / "out.nc"
    for method in ("model", "physical"):
        succeeds("apply", RADAR / "known_turbulence.nc", "--freezing-level", 4000, "--turbulence", method, "-o", out)
        row(f"S band, {method}", figures("edr", out, "known_turbulence.truth.npz"))
    volume, truths = independent_volume()
    for name, data, method in (
        ("model", volume, "model"),
        ("model without velocity", without(volume, "VRADH"), "model"),
        ("physical", volume, "physical"),
    ):
        result = detect(data, Options(freezing_level=FREEZING_LEVEL_M, turbulence=method))
        row(f"X band, {name}", against_truth(result, truths))

    print("\n| file | blocks | median from the width | from the velocities | rank correlation |\n" + "|---" * 5 + "|")
    for name, pattern in REAL.items():
        blocks = width_against_velocity(pattern)
        correlation = blocks.corr("spearman").iat[0, 1]
        print(f"| {name} | {len(blocks)} |", *(f"{value:.2f} |" for value in (*blocks.median(), correlation)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
