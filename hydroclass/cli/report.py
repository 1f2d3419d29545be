"""The short text with which a run ends."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hydroclass.core.notes import Note
    from hydroclass.core.volume import Volume
    from hydroclass.detect.summary import Summary

_SHOWN_SHARE = 0.005
_SHOWN_FINDINGS = (
    "noise",
    "RHOHV",
    "temperature",
    "radars",
    "ZDR offset",
    "Z offset",
    "width scale",
    "survey",
    "attenuation",
    "blockage",
    "model",
)  # `inspect` shows all


def line(label: str, text: object) -> None:
    print(f"{label:<11}{text}")


def shares(values: Mapping[str, float]) -> str:
    shown = [f"{name} {share:.0%}" for name, share in values.items() if share >= _SHOWN_SHARE]
    rare = [name for name, share in values.items() if 0 < share < _SHOWN_SHARE]
    return ", ".join(shown) + (f"; a little {', '.join(rare)}" if rare else "")


def print_volume(volume: "Volume", label: str = "Read") -> None:
    from hydroclass.core.variables import MOMENTS

    radar, count, time = volume.radar, len(volume.sweeps), volume.start_time
    modes = "/".join(
        dict.fromkeys(sweep.scan.mode.replace("ppi", "PPI").replace("rhi", "RHI") for sweep in volume.sweeps)
    )
    facts = [
        volume.name,
        volume.source_format,
        "" if time is None else f"{str(time)[:19].replace('T', ' ')} UTC",
        f"{radar.band} band" if radar.band else "",
        "" if modes == "table" else f"{count} {modes} sweep{'s' * (count > 1)}",
        f"{sum(map(len, volume.sweeps)):,} gates with echo",
    ]
    line(label, ", ".join(filter(None, facts)))
    line("Moments", " ".join(name for name in MOMENTS if volume.has(name)) or "none")


def print_notes(notes: Iterable["Note"], kinds: Iterable[str] = ("assumed", "missing", "warning")) -> None:
    listed = list(notes)
    for kind in kinds:
        for note in listed:
            if note.kind == kind:
                line(kind.capitalize(), note)


def print_result(result: "Volume", summary: "Summary | None" = None) -> None:
    print_volume(result)
    print_findings(result, summary)


def print_findings(result: "Volume", summary: "Summary | None" = None) -> None:
    from hydroclass.detect.summary import summarise

    summary = summary or summarise(result)
    findings = (note for note in result.notes if note.topic in _SHOWN_FINDINGS)
    print_notes((note for note in findings if not note.option.startswith("--field")), ["found"])
    print_notes(result.notes)
    if summary.classified_gates:
        line("Classes", shares(summary.class_shares))
    if summary.intensity_shares:
        median = f"median EDR {summary.median_edr:.2f} m^(2/3)/s in {summary.edr_gates:,} gates"
        line("Turbulence", f"{median}; {shares(summary.intensity_shares)}")
    elif summary.edr_gates:
        line("Turbulence", f"EDR in only {summary.edr_gates} of the gates, too few to sum up")


def print_scores(scores: Mapping[str, Any]) -> None:
    line(
        "Classes",
        f"accuracy {scores['accuracy']:.3f} ({scores['group_accuracy']:.3f} by group), "
        f"balanced {scores['balanced_accuracy']:.3f}, calibration error {scores['calibration_error']:.3f}",
    )
    if "edr_rmse" in scores:
        line(
            "Turbulence",
            f"EDR rmse {scores['edr_rmse']:.3f}, bias {scores['edr_bias']:+.3f} m^(2/3)/s, "
            f"{scores['edr_in_interval']:.0%} within the 90% interval",
        )
