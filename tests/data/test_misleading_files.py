"""Files that invite a wrong reading are read rightly, or refused with a cause and a way out that works."""

import io
import subprocess
import zipfile

import openpyxl
import pytest

import symrisk as sr

LOSS = [13105.14, 41378.44, 38506.16, 65112.9, 48124.35, 11695.85]
COLUMNS = {
    "loss": LOSS,
    "whole": [round(amount) for amount in LOSS],
    "thousands": [f"{amount:,.2f}" for amount in LOSS],
    "comma": [str(amount).replace(".", ",") for amount in LOSS],
    "millions": [f"{amount / 1e6:.2f}m" for amount in LOSS],
    "holes": ["NA", 5.5, "NA", "NA", 7.5, "NA"],
    "other": [1000, 500, 2500, 500, 500, 1000],
    "row": [1, 2, 3, 4, 5, 6],
    "subset": [2, 3, 7, 11, 12, 40],
    "sorted": [120, 340, 560, 910, 1500, 4000],
    "key": [600001, 600007, 600003, 600004, 600005, 600006],
    "kind": ["fire", "theft", "fire", "storm", "fire", "theft"],
    "date": ["2020-01-05", "2020-03-04", "2020-07-21", "2021-02-09", "2021-08-01", "2021-12-28"],
    "serial": [43835, 43894, 44033, 44236, 44409, 44558],
    "blank": [""] * 6,
    "year": [2020, 2020, 2020, 2021, 2021, 2021],
}


def table(heading, columns, between=","):
    rows = zip(*(COLUMNS[name] for name in columns.split()), strict=True)
    return "".join(f"{line}\n" for line in [heading, *(between.join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    ("content", "options", "intensity"),
    [
        (table("policyId\tdeductible\tpaid", "row key other loss", "\t"), {"column": "paid"}, None),
        (table('"policyId","deductible","paid"', "row key other loss"), {"column": "paid"}, None),
        (table('"date" "loss"', "row date loss", " "), {}, 3),
        (table("x", "row loss", "\t"), {}, None),
        (table("key;paid", "row key loss", ";").replace("\n", ";\n"), {"column": "paid"}, None),
        (table("Id,Loss", "row loss blank"), {}, None),
        (table("kind;loss", "subset kind loss", ";"), {}, None),
        (table("Date,Loss", "date loss kind"), {}, 3),
        (table("Id,Loss", "row loss kind"), {}, None),
        (table("# Date Paid Reserve", "date loss other", "  "), {"column": "Paid"}, 3),
        (table("Date,Loss net of policy excess", "date loss"), {}, 3),
        (table("Claim No,Paid to date", "row loss"), {}, None),
        (table("Loss no,Policy excess,Loss", "key other loss"), {}, None),
        (table("Date of loss,Updated cost", "serial loss"), {}, 3),
        (table("Accident year,Paid this year", "year loss"), {}, 3),
        (table("rownames,STATE,PAID", "subset kind loss"), {}, None),
        (table("size,year", "loss year").replace(",20", ",") + ",\n", {}, 3),
        (table("X,V2", "row loss"), {}, None),
        (table("Claim,Gross", "row loss"), {}, None),
        (table("IDpol,CASENUM,Gross", "key subset loss"), {}, None),
        (table("n x", "row loss", " "), {}, None),
        (table("kind x", "kind loss", " "), {}, None),
        (table("", "key other loss", "   "), {"column": 3}, None),
        (table("Date of loss  Kind  Amount paid", "date kind thousands", "  ").replace("fire", "house fire"), {}, 3),
        (table("size,year", "loss year").replace(",20", ","), {}, 3),
        (table("Date of birth,Date,Loss", "date serial loss"), {}, 3),
    ],
)
def test_the_right_columns_are_read(content, options, intensity, read):
    claims = read(content, **options)
    assert (claims.amounts.tolist(), claims.intensity) == (LOSS, intensity)


@pytest.mark.parametrize(
    ("content", "cause", "options", "wanted"),
    [
        (table("Loss net of policy excess,Deductible", "loss other"), "could each be", {"column": 1}, "loss"),
        (table("Cost per policy,Fee", "whole other"), "could each be", {"column": 1}, "whole"),
        (table("Schade per policy,Eigen risico", "whole other"), "could each be", {"column": 1}, "whole"),
        (table("Paid to date,Outstanding", "whole other"), "could each be", {"column": 1}, "whole"),
        (table("Consolidated,Other", "whole other"), "could each be", {"column": 1}, "whole"),
        (table("Year to date,Other", "whole other"), "could each be", {"column": 1}, "whole"),
        (table("Gross,Other", "holes other"), "could each be", {"column": 2}, "other"),
        (table("Gross,Other", "millions other"), "could each be", {"column": 2}, "other"),
        (table("Claim no,Deductible", "whole other"), "plainly the amount", {"column": 1}, "whole"),
        (table("", "sorted other", ";"), "could each be", {"column": 1}, "sorted"),
        (table("a\tb", "subset other loss", "\t"), "has 2 cells, but the rows have 3", {"column": 3}, "loss"),
        (table("id;loss;note", "row key loss blank", ";"), "has 3 cells", {"column": 3}, "loss"),
        (table("Claim date Paid Reserve", "date loss other", " "), "has 4 cells", {"column": 2}, "loss"),
        (table("", "row sorted loss", "   "), "could each be", {"column": 3}, "loss"),
        (table("Born,Loss", "date loss"), "not seem to be those of the claims", {"date_column": False}, "loss"),
        (table("Inception,Loss", "date loss"), "not seem to be those", {"date_column": "Inception"}, "loss"),
    ],
)
def test_a_doubtful_column_is_refused_until_it_is_named(content, cause, options, wanted, read):
    with pytest.raises(sr.ParseError, match=cause):
        read(content)
    assert read(content, **options).amounts.tolist() == COLUMNS[wanted]


def test_spaces_may_group_thousands_or_part_columns(read):
    with pytest.raises(sr.ParseError, match="spaces between"):
        read("1 500\n2 730\n")
    assert read("1 500\n2 730\n", decimal=",").amounts.tolist() == [1500, 2730]
    assert read("1 500\n2 730\n", delimiter="space").amounts.tolist() == [500, 730]
    assert read("1 500 kr\n2 730 kr\n").amounts.tolist() == [1500, 2730]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (table("Date,Loss", "date thousands"), {"column": "Loss"}, "Quote each number"),
        (table("Id,Loss", "row comma"), {"column": 2}, "Quote each number"),
        (table("Id,Loss,Kind", "row thousands kind"), {"column": "Loss"}, "Quote each number"),
        ("a b c\n1 5 6\n2 7\n3 8 9\n", {"delimiter": " ", "column": "b"}, "row 3 has 2 cells, not 3"),
        (table("Date,Loss", "serial whole"), {"column": 1, "date_column": 1}, "both the amounts and the dates"),
        ("Loss\n5\n#NV\n6\n#¡VALOR!\n7\n#######\n8\n", {}, "3 of 7 rows"),
        (table("Kind,Loss", "kind loss") + "Average,36320.47\n", {}, "row 8 may be a claim or a summary"),
        (table("Kind,Loss", "kind loss") + "Total loss,150000\n", {}, "row 8 may be a claim or a summary"),
    ],
)
def test_shifted_and_doubtful_rows_are_refused(content, options, cause, read):
    with pytest.raises(sr.ParseError, match=cause):
        read(content, **options)


def test_a_key_that_starts_like_a_comment_is_a_claim(read):
    assert read("Ref,Loss\nA1,5\n#A2,6\nA3,7\n").amounts.tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    "dates",
    [
        "010315 020915 060315",
        "10315 20915 60315",
        "50315 50622 51130",
        "10321 40721 71221",
        "21-03-15 21-07-02 22-01-28",
        "2008/09 2009/10 2010/11",
    ],
)
def test_dates_that_could_be_others_are_refused(dates, read):
    content = "Date,Loss\n" + "".join(f"{date},5.5\n" for date in dates.split())
    with pytest.raises(sr.ParseError, match=r"is ambiguous.*date_column=False"):
        read(content)
    assert read(content, date_column=False).amounts.tolist() == [5.5] * 3


def test_the_columns_that_were_read_are_named(read):
    claims = read(table("When,Loss", "date loss"))
    assert "amounts from column 'Loss', dates from column 'When'" in repr(claims)
    assert "amounts from column 'Loss'" in repr(sr.fit(claims, "exponential"))
    assert "amounts from column 2, no dates" in repr(read(table("", "kind loss")))


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def with_zeros_for_formulas(content):
    """As XlsxWriter saves them."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>"))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: workbook(["Loss"], ["#N/A"], [5], [6], ["#REF!"]), "row 2 .*#N/A.* row 5 .*#REF!"),
        (lambda: workbook(["Loss"], [5], [6], ["=A2*2"]), "row 4 has a formula whose value was not saved"),
        (lambda: workbook(["Loss"], ["=1+1"], ["=2+2"]), "2 of 2 rows.*recalculate"),
        (lambda: workbook(["Id", "Loss"], [1, "=1+1"], [2, "=2+2"]), "2 of 2 rows.*recalculate"),
        (lambda: workbook(["Fee", "Net"], [7, "=1+1"], [9, "=2+2"]), "'Fee', 'Net' could each be"),
        (lambda: with_zeros_for_formulas(workbook(["Loss"], [5], ["=1+1"], [6])), "row 3 has a formula"),
    ],
)
def test_errors_and_formulas_without_values_are_not_dropped(content, cause, read):
    with pytest.raises(sr.ParseError, match=cause):
        read(content())


@pytest.mark.parametrize(
    ("suffix", "cause"),
    [("xlsx", "row 3 .*#DIV/0!"), ("ods", "row 3 .*#DIV/0!"), ("xls", "row 3.*Save the workbook as xlsx")],
)
def test_a_spreadsheet_saves_values_and_errors(suffix, cause, tmp_path, tool):
    (tmp_path / "good.xlsx").write_bytes(workbook(["Loss"], [5], ["=A2*2"], ["=1-1"]))
    (tmp_path / "bad.xlsx").write_bytes(workbook(["Loss"], [5], ["=1/0"], [6]))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [tool("soffice"), profile, "--headless", "--convert-to", suffix, "--outdir", "saved"]
    subprocess.run([*command, "good.xlsx", "bad.xlsx"], cwd=tmp_path, capture_output=True, timeout=300, check=True)
    assert sr.read_claims(tmp_path / "saved" / f"good.{suffix}").amounts.tolist() == [5, 10, 0]
    with pytest.raises(sr.ParseError, match=cause):
        sr.read_claims(tmp_path / "saved" / f"bad.{suffix}")
