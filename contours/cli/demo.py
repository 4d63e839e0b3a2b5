"""`contour demo`."""

from dataclasses import replace

from contours.cli.options import AsJson, OutFolder
from contours.cli.quick_start import drawing_a_zone
from contours.cli.show import show

EXAMPLE = "Example: contour demo --out demo"


def demo(out: OutFolder = None, as_json: AsJson = False) -> None:
    """Build the zone of an imaginary station on a sample of real terrain, with nothing downloaded."""
    with drawing_a_zone():
        import contours
        from contours.commands.demo import DEMO_NOTE, demo_study
        from contours.core.display import Line

        result = contours.build(demo_study())
        show(replace(result, lines=(Line("Demo", DEMO_NOTE), *result.lines)), result.write(out), as_json)
