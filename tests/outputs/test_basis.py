import pytest

import contours
from tests.m1316.studies import smooth


@pytest.mark.parametrize("step", [1, 2, 3])
def test_a_report_lists_the_choices_of_the_steps_that_were_computed(step, tmp_path):
    contours.build(smooth(step=step)).write(tmp_path)
    text = contours.Result.load(tmp_path).report(tmp_path / "report.html").read_text("utf-8")
    topics = ("The separation distance is", "The restriction zone is the", "The exclusion zone is where")
    assert [topic in text for topic in topics] == [step >= each for each in (1, 2, 3)]
    assert ("geodesics" in text) == (step > 1)
