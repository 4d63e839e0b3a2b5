"""Keys of one table that give the same thing in different ways."""

from contours.study.base import Section


def given_keys(section: Section, *keys: str) -> list[str]:
    return [key for key in keys if getattr(section, key) not in (None, ())]


def at_most_one(section: Section, *keys: str) -> None:
    """For a table's validator."""
    if len(given := given_keys(section, *keys)) > 1:
        raise ValueError(f"{' and '.join(given)} give the same thing in different ways. Keep one.")
