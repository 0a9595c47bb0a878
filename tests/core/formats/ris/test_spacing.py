"""Tags that are spaced in other ways, and lines of a value that look like tags."""

import pytest

from exports import one, read
from support import found, refman, write

LINES = [
    ("TY", "JOUR"),
    ("ID", "a"),
    ("AU", "Okoro, Nia"),
    ("TI", "brinekit"),
    ("JF", "Sea Notes"),
    ("AB", "Salt."),
    ("PY", "2021"),
    ("KW", "brine"),
    ("ER", ""),
]
USUAL = "".join(f"{tag}  - {value}\n" for tag, value in LINES)
SPACINGS = [
    "  -",
    " - ",
    "- ",
    "-",
    " -",
    "\t-\t",
    "      - ",
    "  ",
    " ",
    "\t",
    ": ",
    "\xa0\xa0-\xa0",
]


@pytest.mark.parametrize("form", [*(f"{{}}{each}{{}}\n" for each in SPACINGS), "  {}  - {}\n"])
def test_a_file_in_another_spacing(form):
    text = "".join(form.format(*line) for line in LINES)
    assert read(text + text.replace("a\n", "b\n", 1)) == read(
        USUAL + USUAL.replace("a\n", "b\n", 1)
    )


@pytest.mark.parametrize("spacing", SPACINGS)
@pytest.mark.parametrize("tag", ["TY", "AU", "TI", "PY", "ER"])
def test_one_tag_in_another_spacing(tag, spacing):
    assert one(USUAL.replace(f"{tag}  - ", tag + spacing), "l.ris") == one(USUAL, "l.ris")


@pytest.mark.parametrize(
    "line",
    ["ER", "ER-", "ER - positive", "ER stress", "T2-weighted", "CT scan", "IS-95", "UK - based"],
)
@pytest.mark.parametrize("end", ["ER  - \n", "ER\n"])
def test_a_line_of_a_value_is_no_tag(line, end):
    text = USUAL.replace("Salt.", f"Salt\n{line}").replace("brine\n", f"brine\n{line}\n")
    work = one(text.replace("ER  - \n", end))
    assert (work["abstract"], work["keyword"]) == (f"Salt {line}", f"brine; {line}")


def test_fmt_gives_joined_and_loose_records_the_usual_layout():
    second = USUAL.replace("ID  - a", "ID  - b")
    path = write("l.ris", USUAL.replace("ER  - \n", "ER") + second.replace("PY  - ", "PY-"))
    assert [(each.rule, each.line) for each in found(path)] == [("duplicate-work", 9)]
    refman("fmt", path)
    with open(path) as stream:
        assert stream.read() == f"{USUAL}\n{second}"
