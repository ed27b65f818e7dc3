import json

import pytest

RUIN = "CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=c).ruin_probability()"
HEAD = f'format = 1\nsource = "Draft"\n[let]\npsi = "{RUIN}"\n'
RIGHT = '[[claim]]\nid = "right"\nquantity = "psi"\nprinted = "exp(-(1 - 1/c)*u)/c"\n'
WRONG = '[[claim]]\nid = "wrong"\nequation = "(2)"\nquantity = "psi"\nprinted = "exp(-(1 - 1/c)*u)"\n'


@pytest.fixture
def write(tmp_path):
    def file(text, name="paper.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return file


def test_the_options_of_one_claim(run):
    assert run("verify", RUIN, "exp(-(1 - 1/c)*u)", "--relation", "upper_bound")[0] == 0
    assert run("verify", RUIN, "0.333*exp(-0.667*u)", "--where", "c = 3", "--rounded")[0] == 0
    code, out, _ = run("verify", RUIN, r"\frac{2}{c} e^{-(1-1/c)u}", "--json")
    assert code == 1 and json.loads(out)["status"] == "refuted" and "1/2" in json.loads(out)["hint"]


def test_a_folder_that_is_as_expected(run, write):
    write(HEAD + RIGHT)
    folder = write(HEAD + WRONG + 'corrected.relation = "upper_bound"\n', "second.toml").parent
    code, out, _ = run("verify", folder)
    assert code == 0 and "3 of 3 checks as expected" in out
    assert "1 of 1" in run("verify", folder, "--match", "right")[1]


def test_a_surprise_is_shown_in_full(run, write):
    code, out, _ = run("verify", write(HEAD + RIGHT + WRONG))
    assert code == 1 and "NO  wrong" in out and "multiply it by 1/c" in out
    report = json.loads(run("verify", write(HEAD + RIGHT + WRONG), "--json")[1])
    assert not report["as_expected"] and [row["verdict"]["status"] for row in report["results"]] == [
        "proved",
        "refuted",
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "names no format"),
        ("format = 3", "has format 3"),
        ("format = ", "not valid TOML"),
        (HEAD, "holds no claims"),
        (HEAD + RIGHT + RIGHT, "entry right: another entry"),
        (HEAD + RIGHT + 'relaton = "equal"', "entry right: there is no key 'relaton'. Did you mean relation?"),
        (HEAD + RIGHT + "rounded = 1", "entry right: rounded must be true or false"),
        (HEAD + RIGHT + 'expect = "true"', "entry right: expect must be one of"),
        (HEAD + '[[claim]]\nquantity = "psi"', "entry 1: printed is missing"),
        (HEAD + RIGHT.replace("1/c", "1/d"), "entry right (printed): This formula has no symbol named 'd'"),
        (HEAD + RIGHT.replace('"psi"', '"Exponential(rate=1)"'), "entry right (printed): quantity must be one formula"),
        (HEAD + '[[claim]]\nquantity = "psi"\nprinted = [1, 2]', "entry 1 (printed): Each row"),
        ('format = 1\nsource = "Draft"\nclaim = [1]', "entry 1: this must be a table"),
    ],
    ids=lambda value: value[-25:],
)
def test_bad_input_names_the_file_the_entry_and_the_cause(run, write, text, words):
    code, _, error = run("verify", write(text))
    assert code == 2 and "paper.toml" in error and words in error


@pytest.mark.parametrize("arguments", [["missing.toml"], [RUIN], [RUIN, "--rounde"], ["missing.toml", "--rounded"]])
def test_a_wrong_call_is_one_line(run, arguments):
    code, _, error = run("verify", *arguments)
    assert code == 2 and error.count("\n") == 1
