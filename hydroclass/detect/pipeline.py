"""The whole road from a volume as read to one with classes and turbulence."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.core.gates import Gates
from hydroclass.core.notes import Notes
from hydroclass.core.pieces import in_pieces
from hydroclass.core.variables import PROBABILITY_PREFIX, VARIABLES
from hydroclass.core.version import VERSION
from hydroclass.core.volume import Volume
from hydroclass.detect.classes import CLASS_MOMENTS, add_classes, other_echo_codes, with_clean
from hydroclass.detect.doubt import Strangeness, note_strange_echo
from hydroclass.detect.options import Options
from hydroclass.detect.overruling import with_shape_classes
from hydroclass.detect.rate import wanted_rate_features
from hydroclass.detect.setup import choose_model, prepared, with_overrides
from hydroclass.detect.shadows import SHADOWS_FOUND, shadows_in, with_shadows
from hydroclass.detect.site.use import with_standing_classes
from hydroclass.detect.surface import classes_above_surface
from hydroclass.detect.turbulence import EXTRAS, add_turbulence, turbulence_legends
from hydroclass.detect.turbulence.agreement import Comparison, Verdict, verdict_on
from hydroclass.detect.turbulence.shear import with_tilt_shear
from hydroclass.detect.turbulence.sidelobes import with_sidelobes
from hydroclass.model.edr import note_untrained
from hydroclass.model.file import checksum_of
from hydroclass.model.trained import Model, features_of, predict_edr
from hydroclass.plugin.columns import each_column
from hydroclass.plugin.host import load_plugins
from hydroclass.prepare.rays import on_recorded_rays
from hydroclass.runtime.threads import in_threads


def thread_count() -> int:
    """Threads for one volume. A volume has too few sweeps to keep more than four busy."""
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 4)


def detect(volume: Volume, options: Options, threads: int = 1) -> Volume:
    """Prepare a volume and apply the model. The result holds the fields of the output and the notes of the run."""
    volume = with_overrides(volume, options)
    model = choose_model(volume, options)
    if model._card.reads_spectra:
        raise InputError("this model reads Doppler spectra, not moments; use it with `hydroclass spectra`")
    volume = prepared(volume, options, threads)
    return apply_model(volume, model, options, threads)


def apply_model(
    volume: Volume, model: Model, options: Options, threads: int = 1, strangeness: list[Strangeness] | None = None
) -> Volume:
    """Classes and turbulence for a volume that is already prepared. Each sweep adds to the list `strangeness`."""
    if not any(volume.has(name) for name in (*CLASS_MOMENTS, "WRADH")):
        raise InputError("the data hold no usable reflectivity, polarimetric moment or width; name one with --field")
    notes, options = Notes(volume.notes), options.for_radar(volume)
    strangeness = [] if strangeness is None else strangeness
    comparisons: list[Comparison] = []
    work = _sweep_work(volume, model, options, notes, strangeness, comparisons)
    sweeps, each = volume.sweeps, partial(in_threads, threads)
    if options.turbulence != "off":
        sweeps = with_sidelobes(with_tilt_shear(sweeps, each), each)
    done = _largest_apart(threads, work, sweeps)
    if verdict := verdict_on(comparisons):  # a faulty moment is rare, so EDR is found again only then
        done = _largest_apart(threads, partial(work, verdict=verdict), [sweep for sweep, _ in done])
    for _, sweep_notes in done:  # in the order of the sweeps, whichever thread was first
        for note in sweep_notes:
            notes.add(note.kind, note.topic, note.text, note.option)
    note_strange_echo(strangeness, notes)
    result = replace(volume, sweeps=[_as_output(sweep) for sweep, _ in done], notes=notes)
    result.sweeps = (
        _with_blockage(result, model)
        if "blockage" in options.extras
        else [gates.without("BLOCKAGE") for gates in result.sweeps]
    )
    class_names = {entry.code: entry.name for entry in model._card.classes}
    result.other_echo = tuple(other_echo_codes(model).values())
    result.legends = {"HCLASS": class_names} | turbulence_legends(options.edr_scale)
    result.attributes = volume.attributes | {
        "hydroclass_version": VERSION,
        "hydroclass_model": _describe(model, options),
        "hydroclass_model_sha256": checksum_of(model),
        "hydroclass_assumptions": "\n".join(f"{note.kind} {note}" for note in notes),
    }
    return result


def _largest_apart(
    threads: int, work: Callable[[Gates], tuple[Gates, Notes]], sweeps: list[Gates]
) -> list[tuple[Gates, Notes]]:
    """The results in order. The largest sweeps take turns, as their features would set the peak of memory."""
    order = sorted(range(len(sweeps)), key=lambda number: -len(sweeps[number]))
    done = dict(zip(order, in_threads(threads, work, (sweeps[number] for number in order)), strict=True))
    return [done[number] for number in range(len(sweeps))]


def _sweep_work(
    volume: Volume,
    model: Model,
    options: Options,
    notes: Notes,
    strangeness: list[Strangeness],
    comparisons: list[Comparison],
) -> Callable[..., tuple[Gates, Notes]]:
    """The work adds to the two lists. With a verdict on the moments, it takes its own result and renews the EDR."""
    plugins = load_plugins(options.plugins)
    class_features, turbulence_features = (features_of(model, task, plugins) for task in ("classes", "turbulence"))
    notes.add("found", "model", _describe(model, options), "--model")
    if not any(volume.has(name) for name in CLASS_MOMENTS):
        notes.add("missing", "classes", "none, as there is no reflectivity or polarimetric moment", "--field")
    elif not volume.has("TEMP"):
        notes.add("missing", "icing", "no ICING_PROB, as there is no temperature")
    for_rate = wanted_rate_features(model, options.extras, plugins, volume.has("TEMP"), notes)
    width_extras = [name for name in options.extras if name in EXTRAS]
    method = options.turbulence
    if method != "off" and not volume.has("WRADH"):
        notes.add("missing", "turbulence", "no EDR, as there is no usable spectrum width", "--field")
        method = "off"
    elif method == "model" and not turbulence_features:
        notes.add("assumed", "turbulence", "by the physical retrieval, as the model has no regressor", "--turbulence")
        method = "physical"

    def predict(weather: Gates, own_notes: Notes) -> tuple[Array, Array, Array]:
        columns = list(each_column(turbulence_features, weather))
        note_untrained(columns, model._card.edr_calibration, own_notes)
        return predict_edr(model, columns)

    def classify(sweep: Gates) -> Gates:
        sweep, found = add_classes(sweep, model, class_features, for_rate, "probabilities" in options.extras)
        strangeness.append(found)
        other_echo = other_echo_codes(model)
        return with_shape_classes(with_standing_classes(sweep, other_echo), other_echo)

    def with_results(sweep: Gates, own_notes: Notes, verdict: Verdict | None) -> Gates:
        if not verdict and any(name in sweep for name in CLASS_MOMENTS):
            sweep = classes_above_surface(sweep, classify, other_echo_codes(model))
        if "clean" in options.extras and "DBZH" in sweep:
            sweep = with_clean(sweep)
        if method != "off" and "WRADH" in sweep:
            learned = partial(predict, own_notes=own_notes)
            sweep = add_turbulence(
                sweep,
                learned,
                method=method,
                scale=options.edr_scale,
                extras=width_extras,
                notes=own_notes,
                comparisons=comparisons,
                verdict=verdict,
            )
        sweep.neighbours.forget()  # the prepared volume shares the tables, and would keep them
        return sweep

    def work(sweep: Gates, verdict: Verdict | None = None) -> tuple[Gates, Notes]:
        own_notes = Notes()
        sweep = in_pieces(partial(with_results, own_notes=own_notes, verdict=verdict), sweep)
        return sweep, own_notes

    return work


def _with_blockage(result: Volume, model: Model) -> list[Gates]:
    shadows = shadows_in(result, [entry.code for entry in model._card.classes if entry.group != "non_weather"])
    if shadows:
        result.notes.add("found", "blockage", SHADOWS_FOUND)
    if result.ground is None:
        result.notes.add(
            "missing", "blockage", "the ground is unknown, so only what the weather shows counts", "--terrain"
        )
    return [with_shadows(gates, shadows) for gates in result.sweeps]


def _as_output(sweep: Gates) -> Gates:
    kept = {name: values for name, values in sweep.fields.items() if _is_kept(name)}
    return on_recorded_rays(Gates(sweep.scan, sweep.radar, sweep.ray, sweep.gate, kept))


def _is_kept(name: str) -> bool:
    return name in VARIABLES or name.startswith(PROBABILITY_PREFIX) or name.islower()


def _describe(model: Model, options: Options) -> str:
    card = model._card
    if options.model is None:
        name = "shipped"
    else:
        name = "given in Python" if isinstance(options.model, Model) else Path(options.model).name
    return f"{name}, for {card.band} band, {len(card.classes)} classes, seed {card.seed}"
