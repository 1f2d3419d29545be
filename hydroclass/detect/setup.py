"""From a volume as read to one that is ready for a model: the user's overrides, the temperature, and the model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hydroclass.core.errors import InputError
from hydroclass.core.limits import parse_place
from hydroclass.core.notes import Notes
from hydroclass.core.variables import POLARIMETRIC
from hydroclass.core.volume import Volume
from hydroclass.detect.network import TABLE_ATTRIBUTE
from hydroclass.detect.options import Options
from hydroclass.detect.site.file import read_survey
from hydroclass.detect.site.use import calibration_for, with_survey
from hydroclass.io.inputs import Input, open_source
from hydroclass.model.file import load_model
from hydroclass.model.shipped import shipped_models
from hydroclass.model.trained import Model
from hydroclass.plugin.surroundings import with_surroundings
from hydroclass.prepare.atmosphere import sounding_column
from hydroclass.prepare.dbz_offset import check_dbz
from hydroclass.prepare.history import History, without_temperature
from hydroclass.prepare.pipeline import Preparation, prepare
from hydroclass.runtime.threads import in_threads
from hydroclass.terrain.model import open_terrain
from hydroclass.terrain.site import with_ground

UNKNOWN_BAND = "the data do not say their frequency; give --band S, C or X, or --frequency in GHz"

_USUAL_BAND = "C"  # the commonest, and between the other two

_OVERRIDES = {  # option: (property of the radar, topic of its note, unit)
    "beam_width": ("beam_width_deg", "beam width", "°"),
    "nyquist": ("nyquist_m_s", "Nyquist velocity", " m/s"),
    "pulse_count": ("pulse_count", "pulse count", ""),
    "altitude": ("altitude_m", "altitude", " m"),
}


def open_input(data: Any, options: Options, results: Sequence[str] = ()) -> Input:
    """What the user gave. A radar whose table names fields of its own is read again, once its name is known."""
    try:
        source = open_source(data, options.fields, options.plugins, results)
    except InputError:  # perhaps no field is known without them
        for name, table in (options.radars or {}).items():
            with suppress(InputError):
                if "fields" in table:
                    source = open_source(data, options.with_table(table).fields, options.plugins, results)
                    if options.radars.name_for(source.volume) == name:
                        return source
        raise
    fields = options.for_radar(source.volume).fields
    return source if fields == options.fields else open_source(data, fields, options.plugins, results)


def with_overrides(volume: Volume, options: Options) -> Volume:
    """The user's values in place of the header's. What the reader noted about those no longer holds."""
    properties: dict[str, float] = {}
    given, options = Notes(), options.for_radar(volume)
    attributes = {name: text for name, text in volume.attributes.items() if name != TABLE_ATTRIBUTE}
    if options.radars:
        options.radars.note(volume, given)
        attributes |= {TABLE_ATTRIBUTE: table} if (table := options.radars.name_for(volume)) else {}
    for option, (name, topic, unit) in _OVERRIDES.items():
        if (value := getattr(options, option)) is not None:
            properties[name] = value
            given.add("found", topic, f"{value:g}{unit}, as given", "--" + option.replace("_", "-"))
    band, stated = options.band and options.band.capitalize(), volume.radar.frequency_ghz
    if options.frequency_ghz is not None and (not band or band != volume.radar.band):
        properties["frequency_ghz"] = options.frequency_ghz
        text = f"{options.frequency_ghz:g} GHz, " + (f"usual for {band} band" if band else "as given")
        if stated:
            given.add("warning", "frequency", f"{text}, although the data say {stated:.3g} GHz", "--frequency")
        else:
            given.add("assumed" if band else "found", "frequency", text, "--frequency")
    replaced = {note.topic for note in given}
    notes = Notes([*(note for note in volume.notes if note.topic not in replaced), *given])
    for name in options.without:
        notes.add("found", name, "left out, as asked", "--without")
    sweeps = [sweep.with_radar(**properties).without(*options.without) for sweep in volume.sweeps]
    return with_position(replace(volume, sweeps=sweeps, notes=notes, attributes=attributes), options)


def with_position(volume: Volume, options: Options) -> Volume:
    """A position that is given holds for all rays."""
    options = options.for_radar(volume)
    if options.position is None:
        return volume
    latitude_deg, longitude_deg = parse_place("--position", options.position)
    notes = Notes(note for note in volume.notes if note.topic != "position")
    notes.add("found", "position", f"{latitude_deg:g},{longitude_deg:g}, as given", "--position")
    sweeps = []
    for gates in volume.sweeps:
        if track := gates.scan.track:
            north, east = (np.full(gates.scan.shape[0], degrees) for degrees in (latitude_deg, longitude_deg))
            gates = replace(
                gates, scan=replace(gates.scan, track=track._replace(latitude_deg=north, longitude_deg=east))
            )
        sweeps.append(gates.with_radar(latitude_deg=latitude_deg, longitude_deg=longitude_deg))
    return replace(volume, sweeps=sweeps, notes=notes)


def prepared(volume: Volume, options: Options, threads: int = 1) -> Volume:
    """Corrected moments with their surroundings. A temperature that the user names beats that of the data."""
    options = options.for_radar(volume)
    survey = None if options.survey is None else read_survey(options.survey)
    surveyed = calibration_for(survey, volume) if survey else {}
    surveyed = {name: value for name, value in surveyed.items() if getattr(options, name) is None}
    options = replace(options, **surveyed)
    profile, terrain = None, open_terrain(options.terrain)
    volume = with_ground(volume, terrain)
    if any(source is not None for source in (options.freezing_level, options.sounding, options.temperature)):
        volume = without_temperature(volume)
    if options.sounding is not None:
        from hydroclass.io.soundings import read_sounding

        profile = read_sounding(options.sounding, volume.start_time, volume.notes)
        if any(gates.scan.mode in ("ppi", "rhi") for gates in volume.sweeps):  # which can be mapped later
            own = (
                profile if options.temperature is None else replace(profile, dew_point_c=None)
            )  # or the field's counts
            volume = replace(volume, attributes=volume.attributes | sounding_column(own).as_attributes())
    if options.temperature is not None:
        from hydroclass.io.temperature_field import with_temperature_field

        volume = with_temperature_field(volume, options.temperature)
    preparation = Preparation(
        freezing_level_m=options.freezing_level,
        profile=profile,
        zdr_offset_db=options.zdr_offset,
        dbz_offset_db=options.dbz_offset,
        width_scale=options.width_scale,
        terrain=terrain,
        surveyed=tuple(surveyed),
    )
    volume = prepare(volume, preparation, threads=threads)
    # The preparation makes KDP and SNRH from other moments.
    volume = replace(volume, sweeps=[sweep.without(*options.without) for sweep in volume.sweeps])
    volume = with_survey(volume, survey) if survey else volume
    check_dbz(volume.sweeps, History.from_attributes(volume.attributes).dbz_offset_db, volume.notes)
    return with_surroundings(volume, partial(in_threads, threads))


def choose_model(volume: Volume, options: Options) -> Model:
    """The user's model if it is for the radar's band, or else the shipped one for that band."""
    band, options = volume.radar.band, options.for_radar(volume)
    if band is None:
        return _model_for_unknown_band(volume, options)
    source = options.model if options.model is not None else shipped_models().get(f"{band.lower()}_band")
    if source is None:
        raise InputError(
            f"no model is shipped for {band} band; make one with `hydroclass train --like FILE -o MODEL.onnx` "
            "and give it as --model"
        )
    model = source if isinstance(source, Model) else load_model(source)
    if model._card.band != band:
        raise InputError(
            f"the model is for {model._card.band} band, but this radar is {band} band; "
            "leave out --model, or make one with `hydroclass train --like FILE`"
        )
    return model


def _model_for_unknown_band(volume: Volume, options: Options) -> Model:
    """Reflectivity means nearly the same at all bands, but the polarimetric moments do not."""
    if any(volume.has(name) for name in POLARIMETRIC):
        raise InputError(UNKNOWN_BAND)
    source = shipped_models()[f"{_USUAL_BAND.lower()}_band"] if options.model is None else options.model
    model = source if isinstance(source, Model) else load_model(source)
    text = f"not stated, so {model._card.band} band; without polarimetric moments that matters little"
    volume.notes[:] = [note for note in volume.notes if note.topic != "frequency" or note.kind == "warning"]
    volume.notes.add("assumed", "frequency", text, "--band")
    return model
