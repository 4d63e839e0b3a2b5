"""What all the commands share: their list in --help, --verbose, and the check for flags that are given twice."""

from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from contours.cli.show import is_verbose, show_warnings
from contours.core.errors import InputError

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
_SUBJECTS = ("--station", "--sites")  # dropping one of these could hide a failure


def check_repeats(command: Any, words: list[str]) -> None:
    """Of flags that are given twice, the parser would quietly keep the last."""
    if words and (inner := getattr(command, "commands", {}).get(words[0])):
        return check_repeats(inner, words[1:])
    counts = Counter(word.partition("=")[0] for word in words)
    for option in command.params:
        flag = option.opts[0]
        if option.param_type_name == "option" and not (option.multiple or option.is_flag) and counts[flag] > 1:
            if flag in _SUBJECTS:
                raise InputError(f"{flag} is given more than once, but this command takes one. Run it for each.")
            show_warnings([f"{flag} is given more than once. Only the last is used."])
    keys = Counter(
        words[place + 1].partition("=")[0].strip() for place, word in enumerate(words[:-1]) if word == "--set"
    )
    show_warnings(
        f"--set {key} is given more than once. Only the last is used." for key, count in keys.items() if count > 1
    )
    return None


def _remember(is_given: bool) -> None:
    is_verbose.set(is_given)


def _flag(
    verbose: Annotated[
        bool,
        typer.Option("--verbose", callback=_remember, expose_value=False, help="Also print the inputs and every note."),
    ] = False,
) -> None:
    """Only declares it."""


def _add_verbose(command: Any, option: Any) -> None:
    """To each command that shows findings."""
    for inner in getattr(command, "commands", {}).values():
        _add_verbose(inner, option)
    if any(each.name == "as_json" for each in command.params):
        command.params.append(option)


class Commands(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        holder = typer.Typer(add_completion=False)
        holder.command()(_flag)
        _add_verbose(self, typer.main.get_command(holder).params[0])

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
