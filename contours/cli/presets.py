"""``contour presets``: list the presets, or show one."""

import json
import textwrap
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from contours.cli.options import AsJson, number
from contours.cli.show import printable
from contours.core.errors import InputError

if TYPE_CHECKING:
    from stations.presets import Preset

EXAMPLE = "Example: contour presets ra769 --frequency 0.61"
_WIDTH = 110


def presets(
    name: Annotated[str | None, typer.Argument(help="A preset to show in full.")] = None,
    frequency: Annotated[str | None, typer.Option(metavar="GHZ", help="Only what holds at this frequency.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the receivers for --protect and the transmitters for --against, or show one with its source."""
    from stations.presets import all_presets, presets_named

    frequency_ghz = number("--frequency", frequency)
    if frequency_ghz is not None and not 0 < frequency_ghz <= 300:
        raise InputError(f"--frequency is {frequency_ghz:g}. Give it in GHz, above 0.")
    found = (
        presets_named(name) if name else [p for p in all_presets() if not frequency_ghz or p.holds_at(frequency_ghz)]
    )
    if as_json:
        rows = [asdict(p) | ({"settings": p.settings_at(frequency_ghz)} if frequency_ghz else {}) for p in found]
        typer.echo(json.dumps({"presets": rows}, indent=2))
    elif name:
        typer.echo("\n\n".join("\n".join(map(printable, _shown(preset, frequency_ghz))) for preset in found))
    else:
        for kind in ("protect", "against"):
            typer.echo(f"--{kind}")
            for preset in (preset for preset in found if preset.kind == kind):
                typer.echo(printable(f"  {preset.name:<30}{preset.title}{' (unconfirmed)' * bool(preset.unconfirmed)}"))
        typer.echo(
            "`contour presets NAME` shows one, and `contour init --protect NAME --against NAME` writes them out."
        )


def _shown(preset: "Preset", frequency_ghz: float | None) -> list[str]:
    facts = {
        "Source": preset.source,
        "Confidence": preset.confidence,
        "Unconfirmed": preset.unconfirmed,
        "Assumed": preset.assumed,
        "Mask": preset.mask,
        "Holds in": preset.range_text,
    }
    lines = [f"--{preset.kind} {preset.name}: {preset.title}"]
    for label, text in facts.items():
        lines += textwrap.wrap(text, _WIDTH, initial_indent=f"  {label:<13}", subsequent_indent=" " * 15)
    at_ghz = frequency_ghz or preset.frequency_ghz
    if at_ghz or preset.bands_mhz:
        at_ghz = at_ghz or next(sum(band) / 2000 for band in preset.bands_mhz if band[1] >= 100)
        lines.append(f"  At {at_ghz:g} GHz (see --frequency):")
    for key, value in (preset.settings_at(at_ghz) if at_ghz else preset.settings).items():
        for item in value if key == "criteria" else [value]:
            lines.append(f"    {key} = {json.dumps(item, ensure_ascii=False)}")
    return lines
