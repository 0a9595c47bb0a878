"""Work grows in step with the input, however monotonous that is."""

import pytest

from counting import assert_linear, growth, refman_here
from support import book, write


def test_the_count_tells_quadratic_work_from_linear():
    def pairs(size):
        return lambda: [(a, b) for a in range(size) for b in range(size)]

    assert growth(pairs) == pytest.approx(2, abs=0.05)
    assert growth(lambda size: lambda: [-a for a in range(size)]) == pytest.approx(1)


def lines(pattern, size):
    return "".join(pattern.replace("N", str(n)) + "\n" for n in range(size))


FILES = {
    "one-key.json": lambda size: [book("k", f"T{n}") for n in range(size)],
    "one-key.bib": lambda size: lines("@book(k, title = {TN})", size),
    "open.bib": lambda size: "@book{k, title = {T}}\n" + lines("@book{a,\n title={x", size),
    "one-field.bib": lambda size: "@book{k, title = {T}," + lines("note = {N},", size) + "}",
    "macros.bib": lambda size: "@misc{k, note = {n}," + lines("fN = mN,", size) + "}",
    # Past the limit of 200 ancestors, each child costs the same.
    "parents.bib": lambda size: lines("@book{k, crossref = {p}} @book{p, note = {N}}", size),
}
COMMANDS = {
    "convert": ["convert", "-o", "out.bib"],
    "search": ["search", "--ids-only", "has:id", "-l"],
    "extract": ["extract", "all.md", "-l"],  # which resolves citations as a build does
    "lint": ["lint"],
}


@pytest.mark.parametrize(
    ("name", "command", "size", "said"),
    [
        ("one-key.json", "convert", 40, "k is also defined"),
        ("one-key.json", "search", 80, "k"),
        ("one-key.json", "extract", 40, "k is also defined"),
        ("one-key.json", "lint", 40, "[duplicate-key]"),
        ("one-key.bib", "convert", 40, "k is also defined"),
        ("one-key.bib", "extract", 40, "k is also defined"),
        ("open.bib", "convert", 40, "is left open"),
        ("one-field.bib", "convert", 40, "has note more than once"),
        ("macros.bib", "lint", 60, "[undefined-string]"),
        ("parents.bib", "convert", 210, "limit of 200"),
    ],
)
def test_one_fault_many_times_over(name, command, size, said, monkeypatch, tmp_path):
    write("all.md", "---\nnocite: '@*'\n---\n[@k]")

    def prepare(count):
        monkeypatch.setenv("REFMAN_CACHE_DIR", str(tmp_path / f"cache-{next(runs)}"))
        library = write(name, FILES[name](count))
        return lambda: outputs.append(refman_here(*COMMANDS[command], library))

    outputs, runs = [], iter(range(10))
    assert_linear(prepare, size)
    assert said in outputs[-1]
