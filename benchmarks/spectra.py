"""How long one model spectrum and one whole-spectrum fit take once the scattering tables are cached."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from hydroclass import spectra
from hydroclass.spectra import TARA, Air, Inertia, Raindrops

CASES = 30


def milliseconds(calls: list[Callable[[], object]]) -> list[tuple[float, float]]:
    """The wall time and the CPU time of each call, after a first round that fills the caches."""
    times = []
    for call in 2 * calls:
        wall, cpu = time.perf_counter(), time.process_time()
        call()
        times.append((1000 * (time.perf_counter() - wall), 1000 * (time.process_time() - cpu)))
    return times[len(calls) :]


def main() -> None:
    rng = np.random.default_rng(0)
    rains = [Raindrops().population(median_diameter_mm=each, mu=2) for each in rng.uniform(0.8, 2.2, CASES)]
    cases = list(zip(rains, 10 ** rng.uniform(-4, -1, CASES), strict=True))
    models = [spectra.simulate_spectrum(rain, TARA, Air(eps)) for rain, eps in cases]
    measured = [spectra.estimate_spectrum(spectra.simulate_iq(model, TARA, rng, noise_dbz=0.0)) for model in models]

    def forward(simulate: Callable[..., object], inertia: Inertia) -> list[Callable[[], object]]:
        return [partial(simulate, rain, TARA, Air(eps, inertia=inertia)) for rain, eps in cases]

    rows = [
        ("linear spectrum", 10, forward(spectra.simulate_spectrum, Inertia())),
        ("  published-rest inertia", 10, forward(spectra.simulate_spectrum, Inertia("published-rest"))),
        ("circular spectrum", 10, forward(spectra.simulate_circular_spectrum, Inertia())),
        ("whole-spectrum fit", 500, [partial(spectra.fit_spectrum, each, TARA) for each in measured]),
    ]
    print(f"{'TARA, ms':26}{'median':>9}{'slowest':>9}{'CPU median':>12}{'CPU slowest':>13}{'target':>8}")
    for name, target_ms, calls in rows:
        wall, cpu = np.transpose(milliseconds(calls))
        print(f"{name:26}{np.median(wall):9.1f}{wall.max():9.1f}{np.median(cpu):12.1f}{cpu.max():13.1f}{target_ms:8}")


if __name__ == "__main__":
    main()
