import pytest

from contours.commands.demo import demo_study
from contours.commands.zones import build


@pytest.fixture(scope="session")
def demo_result(isolated_environment):
    return build(demo_study(), progress=False)
