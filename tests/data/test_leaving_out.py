"""The options that leave claims out, and dates that need a century or a format."""

import pytest

import symrisk as sr

FILE = """Date,Paid
2020-01-02,0
2020-05-01,120.5
2020-09-09,NA
2021-02-01,-40
2021-03-05,
2021-06-01,900
2021-08-01,100
2021-12-30,0
"""


def test_a_refusal_names_the_option_that_leaves_its_rows_out(read):
    with pytest.raises(sr.ParseError, match=r"3 of 8 rows.*\(--skip missing --skip negative\)"):
        read(FILE)
    with pytest.raises(sr.ParseError, match=r"1 of 8 rows.*\(--skip negative\)"):
        read(FILE, skip="missing")
    assert read(FILE, skip=["missing", "negative"]).amounts.tolist() == [0, 120.5, 900, 100, 0]


def test_what_is_left_out_is_counted_and_still_marks_the_period(read):
    claims = read(FILE, skip=["nil", "missing", "negative"], above=100)
    assert (claims.amounts.tolist(), claims.years, claims.intensity) == ([120.5, 900], 2, 1)
    assert claims.left_out == {"nil": 2, "missing": 2, "negative": 1, "small": 1}
    assert "2 nil amounts, 2 missing amounts, 1 negative amount, 1 amount of at most 100" in repr(claims)


@pytest.mark.parametrize("cell", ["#DIV/0!", "1.5m", "about 900", "1e999"])
def test_an_amount_that_cannot_be_read_is_not_missing(cell, read):
    with pytest.raises(sr.ParseError, match="row 7 has an unreadable amount"):
        read(FILE.replace("900", cell), skip=["missing", "negative"], above=10)


@pytest.mark.parametrize("options", [{"skip": "zero"}, {"above": float("nan")}, {"above": 1e6}, {"date_format": "ymd"}])
def test_an_option_that_cannot_work_is_named(options, read):
    with pytest.raises(sr.SymriskError, match=next(iter(options))):
        read("Date,Paid\n2020-01-01,5\n2020-02-01,6\n", **options)


@pytest.mark.parametrize(
    ("written", "years"),
    [("72 73 75", [1972, 1973, 1975]), ("98 99 01", [1998, 1999, 2001]), ("48 49 51", [1948, 1949, 1951])],
)
def test_years_of_two_digits_get_their_century(written, years, read):
    claims = read("size,year\n" + "".join(f"5.5,{year}\n" for year in written.split()))
    assert ([day.year for day in claims.dates.tolist()], claims.years) == (years, 4)


def test_a_development_year_is_no_date(read):
    assert read("Paid,Development year\n5.5,10\n6.5,12\n7.5,11\n", column="Paid").dates is None


def test_a_format_settles_packed_dates(read):
    content = "Date,Loss\n010315,5.5\n20915,6.5\n060315,7.5\n"
    with pytest.raises(sr.ParseError, match="--date-format"):
        read(content)
    assert read(content, date_format="%y%m%d").dates.astype(str).tolist() == ["2001-03-15", "2002-09-15", "2006-03-15"]


@pytest.mark.parametrize(
    "content", ["Claim size\n1.5 million\n300 thousand\n2 million\n", "1 500\n2 730\n3 12\n4 100\n"]
)
def test_a_unit_or_a_slip_makes_no_column(content, read):
    with pytest.raises(sr.ParseError):
        read(content)
