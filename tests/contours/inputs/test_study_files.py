import pytest

from contours.core.errors import InputError
from contours.methods.satellites.epfd.settings import EpfdStudy
from contours.study.files import read_study
from contours.study.model import Study

STUDY = 'method = "srs"\n[station]\nlatitude = 40.4\nlongitude = -4.2\n'


@pytest.mark.parametrize(("digits", "message"), [(400, "Give it in degrees"), (5000, "not valid TOML")])
def test_an_endless_number_in_a_study(tmp_path, digits, message):
    (path := tmp_path / "study.toml").write_text(STUDY.replace("-4.2", "9" * digits), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_study(Study, path)


def test_a_method_in_capitals_and_a_misspelt_one(tmp_path):
    (path := tmp_path / "study.toml").write_text(STUDY.replace("srs", "SRS"), encoding="utf-8")
    assert read_study(Study, path).method == "srs"
    path.write_text('method = "efpd"', encoding="utf-8")
    with pytest.raises(InputError, match="'efpd', not 'epfd'"):
        read_study(EpfdStudy, path)


def test_a_study_has_a_limit_of_its_own(tmp_path):
    with (path := tmp_path / "study.toml").open("wb") as file:
        file.truncate(20_000_001)
    with pytest.raises(InputError, match="limit of 20 MB"):
        read_study(Study, path)
