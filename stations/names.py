"""Names that settings and flags accept. Free of NumPy, so that the command line starts quickly."""

from typing import Literal

PatternName = Literal[
    "sa509",
    "sa509-aggregate",
    "sa1811-jp",
    "sa1811-ja",
    "ap7",
    "ap8",
    "s465",
    "s580",
    "ra1631",
    "ra1631-fine",
    "m1316",
    "f699",
    "f1245",
]
