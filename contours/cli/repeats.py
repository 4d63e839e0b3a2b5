"""Flags that are given twice, of which the parser would quietly keep the last."""

from collections import Counter
from typing import Any

from contours.cli.show import show_warnings
from contours.core.errors import InputError

_SUBJECTS = ("--station", "--sites")  # dropping one of these could hide a failure


def check_repeats(command: Any, words: list[str]) -> None:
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
