import datetime

import numpy as np
import openpyxl
import pytest

import symrisk as sr

DATES = [
    datetime.date(2020, 1, 5),
    datetime.date(2020, 3, 4),
    datetime.date(2020, 7, 21),
    datetime.date(2021, 2, 9),
    datetime.date(2021, 8, 1),
    datetime.date(2021, 12, 28),
]
AMOUNTS = [1234.5, 80.25, 1_000_000.0, 17.0, 25_400.75, 0.5]


def table(amount="{:.2f}".format, date="{:%Y-%m-%d}", between=",", head="Date{}Loss\n", tail="", end="\n"):
    rows = "".join(f"{date.format(d)}{between}{amount(a)}\n" for d, a in zip(DATES, AMOUNTS, strict=True))
    return (head.format(between) + rows + tail).replace("\n", end)


def european(amount):
    return f"{amount:,.2f}".translate(str.maketrans(",.", ".,"))


FILES = {
    "clean": table().encode(),
    "byte-order mark": table(end="\r\n").encode("utf-8-sig"),
    "utf-16": table(between="\t").encode("utf-16"),
    "utf-16 unmarked": table(between="\t").encode("utf-16-be"),
    "code page and euros": table(lambda a: f"{european(a)} €", "{:%d.%m.%Y}", ";", "Datum{}Schäden\n").encode("cp1252"),
    "quoted dollars": table('"${:,.2f}"'.format, "{0.month}/{0.day}/{0:%y}").encode(),
    "spaces in numbers": table(
        lambda a: "kr. " + european(a).replace(".", "\u00a0"), "{:%d/%m/%Y} 12:30", ";"
    ).encode(),
    "swiss": table(lambda a: f"CHF {a:,.2f}".replace(",", "’"), "{:%d-%b-%y}", "|").encode(),
    "title, blanks and total": table(
        head="Fire claims, 2020-2021\n\nDATE{}LOSS\n\n", tail=f",\nTotal,{sum(AMOUNTS)}\n\nSource: our ledger\n"
    ).encode(),
    "unlabelled total": table(tail=f",{sum(AMOUNTS)}\n").encode(),
    "no heading": table(head="", date='"{:%B %d, %Y}"', end="\r").encode(),
    "declared delimiter": table(european, "{:%Y%m%d}", ";", "sep=;\nDate{}Loss\n").encode(),
    "keys beside": table(head="ClaimID,Policy no,date{}loss\n", date="7,1001,{:%Y-%m-%dT%H:%M:%SZ}").encode(),
    "spaces between": table(between="   ").encode(),
}


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_every_way_of_saving_gives_the_same_claims(content, read):
    claims = read(content)
    assert claims.amounts.tolist() == AMOUNTS
    assert claims.dates.tolist() == DATES
    assert claims.intensity == 3


def test_a_workbook_with_a_cover_sheet_a_title_and_text_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    sheet = book.create_sheet("Claims")
    for row in [
        ["Fire"],
        [],
        [None, "Date", "Loss"],
        *([None, d, a if a != 17 else "17"] for d, a in zip(DATES, AMOUNTS, strict=True)),
        [None, "Total", "=SUM(C4:C9)"],
    ]:
        sheet.append(row)
    book.save(tmp_path / "claims.xlsx")
    claims = sr.read_claims(tmp_path / "claims.xlsx")
    assert (claims.amounts.tolist(), claims.dates.tolist()) == (AMOUNTS, DATES)
    assert [number for number, _ in claims.skipped] == [1, 10]


@pytest.mark.parametrize(
    "content",
    [
        "1234.5\n80.25\n17\n",
        "Loss\n1234,5\n80,25\n17\n",
        "1,234.50\n80.25\n17\n",
        "Loss\n(EUR)\n1 234,5\n\n80,25\n17\nTotal\n",
    ],
)
def test_one_column(content, read):
    claims = read(content)
    assert (claims.amounts.tolist(), claims.dates, claims.intensity) == ([1234.5, 80.25, 17], None, None)


@pytest.mark.parametrize(
    ("content", "cause", "option", "amounts"),
    [
        ("Loss;Kind\n1,234;a\n950;b\n", "'1,234' is ambiguous.*decimal=", {"decimal": "."}, [1234, 950]),
        ("Loss\n1.234\n12.500\n", "'1.234' is ambiguous.*decimal=", {"decimal": ","}, [1234, 12500]),
        ("1,5\n2,25\n", "decimal comma, or two columns", {"decimal": ","}, [1.5, 2.25]),
        (
            "Date,Loss\n03/04/2020,5\n05/04/2020,6\n",
            "'03/04/2020' is ambiguous.*day_first=",
            {"day_first": True},
            [5, 6],
        ),
        (
            "Paid,Incurred\n1,2\n3,4\n",
            "'Paid', 'Incurred' could each be the amount.*column=",
            {"column": "incurred"},
            [2, 4],
        ),
        (
            "Occurred,Reported,Loss\n2020-01-01,2020-02-01,5\n",
            "could each hold the date.*date_column=",
            {"date_column": 1},
            [5],
        ),
        (
            "Date,Loss\n2020-01-01,5\nsoon,6\n2020-01-03,7\n",
            "row 3 has no readable date.*date_column=False",
            {"date_column": False},
            [5, 6, 7],
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, cause, option, amounts, read):
    with pytest.raises(sr.ParseError, match=cause):
        read(content)
    assert read(content, **option).amounts.tolist() == amounts


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "Id,Loss\n1,5\n2,-3\n3,(4)\n4,\n5,7\n6,8\n",
            r"row 3 has a negative amount \(-3\), row 4 has a negative.*row 5 has no amount",
        ),
        ("Loss\n#DIV/0!\n5\n6\n", "row 2 has an unreadable amount"),
        ("Loss\nabout 3.5\n5\n6\n", "row 2 has an unreadable amount"),
        ("Loss\nlost\n5\n6\n", "row 2 has an unreadable amount"),
        ("Loss\n5\n1.5m\n6\n", "row 3 has an unreadable amount"),
        ("Date,Loss\n2020-01-01,5\n2020-01-02,1,234.50\n2020-01-03,6\n", "row 3 has more cells"),
        ('Kind,Loss\na,5\n"b,6\nc,7\n', "Row 3 opens a quote"),
        ("Loss\n$5\n€6\n", "more than one currency"),
        ("", "empty"),
        (b"PK\x03\x04broken", "workbook cannot be read"),
    ],
)
def test_no_row_is_dropped_silently(content, cause, read):
    with pytest.raises(sr.ParseError, match=cause):
        read(content)


def test_a_claim_called_total_is_still_a_claim(read):
    assert read("Kind,Loss\nPartial,5\nTotal,90\nPartial,6\nPartial,7\n").amounts.tolist() == [5, 90, 6, 7]


def test_the_intensity_of_part_of_a_year(read):
    days = np.datetime64("2020-03-01") + np.arange(0, 100, 2).astype("timedelta64[D]")
    assert read("".join(f"{day},1.5\n" for day in days)).intensity == pytest.approx(365.25 / 2)
    assert read("Year,Loss\n2019,5\n2019,6\n2022,7\n2022,7\n").intensity == 1
