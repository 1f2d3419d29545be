"""How well the retrievals from spectra recover simulated rain from noisy I/Q, gamma-distributed or not."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import simulated_rain as trials

SPECTRA, EVENTS = 60, 40


def cell(errors: trials.Errors) -> str:
    return f"{errors.rms:.2f} ({errors.over_stated:.1f}) {errors.answered:4.0%}" if errors.answered else "-"


def column(kind: str) -> dict[str, str]:
    """Every figure for one kind of rain."""
    rng = np.random.default_rng(1)
    cells = {}
    for eps in (1e-2, 1e-1):
        split = trials.split_trial(rng, SPECTRA, eps, kind)
        cells[f"split, ε {eps:g}: ln ε"] = cell(trials.eps_errors(split, eps))
        cells[f"split, ε {eps:g}: interval holds"] = f"{trials.interval_holds(split, eps):.0%}"
    for eps in (1e-4, 1e-3, 1e-2):
        fit, errors = trials.fit_trial(rng, SPECTRA, eps, kind)
        cells |= {f"fit, ε {eps:g}: {name}": cell(each) for name, each in errors.items()}
        cells[f"fit, ε {eps:g}: interval holds"] = f"{trials.interval_holds(fit.turbulence, eps):.0%}"
    cells |= {f"event, {name}": cell(each) for name, each in trials.event_trial(rng, EVENTS, kind).items()}
    for rhohv in (1.0, 0.995):
        errors = trials.circular_trial(rng, SPECTRA, 1e-2, kind, rhohv=rhohv)[1]
        cells |= {f"circular, ρhv {rhohv:g}: {name}": cell(each) for name, each in errors.items()}
    return cells


def main() -> None:
    columns = [column(kind) for kind in trials.KINDS]
    print("Root-mean-square error (true over stated error), and the share of cases with an answer")
    print(" " * 34 + "".join(f"{kind:>20}" for kind in trials.KINDS))
    for name in columns[0]:
        print(f"{name:34}" + "".join(f"{cells[name]:>20}" for cells in columns))


if __name__ == "__main__":
    main()
