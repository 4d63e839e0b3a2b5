import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from contours.core.errors import InputError
from contours.inputs.coordinates import format_dms, parse_latitude, parse_longitude
from tests.fuzzing import may_refuse


@pytest.mark.parametrize(
    "text",
    [
        -0.3,
        "-0,3",
        "−0.3°",
        "-0°18'",
        "0° 18′ 0″ W",
        "W 0 18",
        "0:18:00w",
        "0d18m00.0s W",
        "0.3 West",
        "000W18'00\"",
        "-3e-1",
    ],
)
def test_just_west_of_greenwich(text):
    assert parse_longitude(text) == pytest.approx(-0.3)


@pytest.mark.parametrize(
    ("text", "degrees"), [("40d30m36s", 40.51), ("40 30 36 S", -40.51), ("N40°30,6'", 40.51), ("40d30m36S", -40.51)]
)
def test_latitudes(text, degrees):
    assert parse_latitude(text) == pytest.approx(degrees)


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_latitude, 148.98, "swapped"),
        (parse_latitude, "4.25W", "swapped"),
        (parse_latitude, "4476000", "national grid"),
        (parse_latitude, "4043", "decimal mark"),
        (parse_latitude, "-40 S", "both a minus"),
        (parse_latitude, "40 61", "under 60"),
        (parse_latitude, "40.4 4.2", "only the last"),
        (parse_latitude, float("nan"), "nan"),
        (parse_latitude, "", "not a latitude"),
        (parse_longitude, 355.75, "write -4.25"),
    ],
)
def test_slips_are_named(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@given(st.floats(-180, 180))
def test_dms_round_trip(degrees):
    assert parse_longitude(format_dms(degrees, "longitude")) == pytest.approx(degrees, abs=0.051 / 3600)


@settings(max_examples=500)
@given(st.text("0159.,-+ °'\"NSEWdmse:", max_size=12) | st.text(max_size=5))
@example("5°19'S")
def test_any_text_gives_a_latitude_or_a_message(text):
    with may_refuse(InputError, unless=text == "5°19'S"):
        assert abs(parse_latitude(text)) <= 90


@pytest.mark.parametrize(
    "text",
    [
        *("4.2031-", "4.2031 −", "4.2+", "4-", "4°12'-", "4-12-", "4:", "4:12:", "4- W", "--4.2", "+-4.2", "(4.2)"),
        *("[4.2]", "+4.2 W", "4°-12'", "4-5", "4 012", "4°60'", "4°12'60\"", "4.2 O", "O4.2", "4.2 Oeste"),
        *("4.2 WE", "4" * 99),
    ],
)
def test_a_longitude_whose_sign_or_parts_are_in_doubt_is_refused(text):
    with pytest.raises(InputError):
        parse_longitude(text)


@pytest.mark.parametrize("text", ["40D25M52S", "40d25m52 s"])
def test_an_s_that_may_be_seconds_or_south_is_refused(text):
    with pytest.raises(InputError, match="seconds or south"):
        parse_latitude(text)


@pytest.mark.parametrize("text", ["004-12-00 W", "-4-12-00", "4-12W", "4D12M00s W", "-4 : 12"])
def test_dashes_and_colons_between_parts(text):
    assert parse_longitude(text) == pytest.approx(-4.2)


@settings(max_examples=1000)
@given(st.text("04.-+ °':W(", max_size=7))
@example("-4.04")
def test_a_dash_that_is_not_between_digits_never_gives_an_eastern_longitude(text):
    with may_refuse(InputError, unless=text == "-4.04"):
        if re.search(r"(?<![\d.])-|-(?!\d)|W", text):
            assert parse_longitude(text) <= 0
