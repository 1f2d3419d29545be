"""The parts of speed.py that need a process of their own. Each prints its result as the last line."""

import gc
import os
import sys
import time
import timeit
from dataclasses import replace

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = os.environ["ORT_DISABLE_TELEMETRY"] = "1"

import numpy as np

MOMENTS = {"dz": "DBZH", "zdr": "ZDR", "rho": "RHOHV", "kdp": "KDP", "T": "TEMP"}


def stages(file, out):
    marks = [time.perf_counter()]
    from hydroclass.detect.options import Options
    from hydroclass.detect.pipeline import apply_model
    from hydroclass.detect.setup import choose_model, prepared
    from hydroclass.io.read import read_volume
    from hydroclass.io.write import write_volume

    def timed(result):
        marks.append(time.perf_counter())
        return result

    options = timed(Options(freezing_level=4000))
    volume = timed(prepared(timed(read_volume(file)), options))
    model = choose_model(volume, options)
    timed(apply_model(volume, model, replace(options, turbulence="off")))
    timed(write_volume(timed(apply_model(volume, model, options)), out))
    seconds = np.diff(marks)
    seconds[4] -= seconds[3]  # that run found the classes again
    names = ("import", "read", "prepare", "classes", "turbulence", "write")
    return ", ".join(f"{name} {taken:.2f} s" for name, taken in zip(names, seconds, strict=True))


def read_and_write(file, out):
    """With the settings of `apply`. Only the moments are written, so the file is smaller than a result."""
    from hydroclass.runtime.tuning import share_one_heap, tune_for_one_volume

    share_one_heap()
    tune_for_one_volume()
    from hydroclass.io.read import read_volume
    from hydroclass.io.write import write_volume

    write_volume(read_volume(file), out, threads=2)
    gc.freeze()


def our_rate(file, gates_file):
    """From feature columns to class and probabilities. It leaves the same gates for CSU's classifier."""
    from hydroclass.detect.options import Options
    from hydroclass.detect.setup import prepared
    from hydroclass.io.read import read_volume
    from hydroclass.model.file import load_model
    from hydroclass.model.trained import classify, features_of
    from hydroclass.plugin.columns import feature_columns
    from hydroclass.plugin.host import load_plugins

    sweeps, model = prepared(read_volume(file), Options(freezing_level=4000)).sweeps, load_model("s_band")
    features = features_of(model, "classes", load_plugins())
    columns = np.hstack([feature_columns(features, gates) for gates in sweeps])
    moments = {key: np.nan_to_num(np.concatenate([gates[name] for gates in sweeps])) for key, name in MOMENTS.items()}
    np.savez(gates_file, **moments)
    return columns.shape[1] / min(timeit.repeat(lambda: classify(model, columns, moments["T"]), number=1, repeat=5))


def csu_rate(gates_file):
    from csu_radartools.csu_fhc import csu_fhc_summer

    moments = dict(np.load(gates_file))
    seconds = timeit.repeat(lambda: csu_fhc_summer(**moments, use_temp=True, band="S"), number=1, repeat=5)
    return len(moments["dz"]) / min(seconds)


def repeated(file, copies, out):
    """The volume with each sweep so many times, at elevations of their own."""
    from hydroclass.io.read import read_volume
    from hydroclass.io.write import write_volume

    volume, sweeps = read_volume(file), []
    for copy in range(int(copies)):
        for gates in volume.sweeps:
            scan, rise_deg = gates.scan, 0.04 * copy
            angles = {name: getattr(scan, name) + rise_deg for name in ("fixed_angle_deg", "elevation_deg")}
            sweeps.append(replace(gates, scan=replace(scan, time=scan.time + np.timedelta64(6 * copy, "m"), **angles)))
    write_volume(replace(volume, sweeps=sweeps), out)


if __name__ == "__main__":
    steps = (stages, read_and_write, our_rate, csu_rate, repeated)
    print({step.__name__: step for step in steps}[sys.argv[1]](*sys.argv[2:]))
