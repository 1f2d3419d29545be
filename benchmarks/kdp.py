"""The error of KDP on simulated rays, beside CSU_RadarTools' estimator. Run: python benchmarks/kdp.py"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from made_rays import KDP_CASES, kdp_errors

CSU_WINDOWS_KM = (2, 3, 5, 7)
CSU_DEFAULT_KM = 3


def main():
    print("Root-mean-square error of KDP in degrees per km, on 400 rays a case\n")
    print("| case | hydroclass | CSU, default window | CSU, best window |\n|---|---|---|---|")
    for name, case in KDP_CASES.items():
        ours, *theirs = kdp_errors(case | {"rays": 400, "seed": 2}, CSU_WINDOWS_KM)
        by_window = dict(zip(CSU_WINDOWS_KM, theirs, strict=True))
        best_km = min(by_window, key=by_window.get)
        print(f"| {name} | {ours:.3f} | {by_window[CSU_DEFAULT_KM]:.3f} | {by_window[best_km]:.3f} ({best_km} km) |")


if __name__ == "__main__":
    main()
