"""The list of commands in --help, by what users want to do."""

from typing import Any

from typer.core import TyperGroup

from contours.cli.repeats import check_repeats

GROUPS = {
    "Get started": ("demo", "init", "stations", "presets"),
    "Protect a station": ("build", "limits", "batch"),
    "License transmitters": ("check", "aggregate", "register", "serve"),
    "Ask why, and settle a dispute": ("explain", "verify", "sensitivity", "compare", "loss", "loss-map"),
    "Hand over a result": ("report", "export"),
    "Assess satellites": ("epfd", "pfd", "ci"),
    "Manage data": ("terrain", "climate"),
}
_HELP_WIDTH = 200  # so that a command's first sentence is wrapped, and not cut


class Commands(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            check_repeats(command, rest)
        return name, command, rest

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        grouped, width = {name for names in GROUPS.values() for name in names}, max(map(len, self.commands))
        for title, names in (GROUPS | {"Other": tuple(sorted(set(self.commands) - grouped))}).items():
            if listed := [name for name in names if name in self.commands]:
                with formatter.section(title):
                    formatter.write_dl(
                        [(n.ljust(width), self.commands[n].get_short_help_str(_HELP_WIDTH)) for n in listed]
                    )
