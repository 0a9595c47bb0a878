"""`refman pandoc ARGS` against `pandoc ARGS --citeproc`, on generated command lines.

Every folder has libraries of the same names, whose authors are named for the folder, and every
filter leaves a mark. So the output shows which file was read, and in what order the filters ran.
"""

import json
import os
import random
import re
import shlex

import pytest
import yaml

from support import PANDOC, book, pandoc_version, program, run, write

LINES = int(os.environ.get("TESTS_EXAMPLES", "150")) // 10
FOLDERS = [".", "figures", "my refs", "conf", "conf/deep", "data/refs", "home/pandoc/refs"]
DEFAULTS_FOLDERS = [".", "conf", "conf/deep", "data/defaults", "home/pandoc/defaults"]
FILTERS = {
    "more.lua": """function Str(s)
        if s.text == "MORE" then return pandoc.read("[@b]").blocks[1].content end end""",
    "loud.lua": "function Str(s) return pandoc.Str(pandoc.text.upper(s.text)) end",
    "show.lua": """function Pandoc(d)
        d.blocks:insert(pandoc.Para(pandoc.utils.stringify(d.meta.bibliography or "")))
        return d end""",
    "copy.sh": "#!/bin/sh\nsed s/Rivers/Streams/",
}
# Options that change little, and that a careless parser would take for others.
OTHERS = [
    *("-s", "--standalone=false", "-sfalse", "-sp", "-Ns", "--toc=true", "--wrap none", "--col 50"),
    *(
        "-T -C",
        "-T --natbib",
        "--title -dgone",
        "-V --citeproc",
        "-M --",
        "--id-prefix -l",
        "-c -F",
    ),
    *("--css --resource-path=figures", "--pdf-engine-opt -Lx", "-T -sC", "--mathml", "--quiet"),
    *("--variab -C", "--dpi=96", "+RTS -K64m -RTS", "--fail-if-warnings", "--file-scope"),
]
# Options that end the run before any filter.
ENDINGS = ["--version", "--list-input-formats", "-D plain", "--dump-args", "--c", "--nothing"]
ENDINGS += ["--citeproc=true", "--re=figures", "-Z", "-d gone", "--wrap=sideways"]


class Project:
    """Writes one seed's files into the working directory, and makes its command line."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.is_tex = self.chance(0.15)  # it may use natbib or biblatex, which need BibTeX
        self.count = 0
        for number, folder in enumerate(FOLDERS):
            os.makedirs(folder, exist_ok=True)
            works = [book(k, "Rivers", f"In{number}{k}", 2000 + n) for n, k in enumerate("ab")]
            if self.chance(0.75):
                write(f"{folder}/l.json", works)
            if self.chance(0.75):
                entry = "@book{%s, author={Bib%d%s, A.}, title={Rivers}, year=1990}\n"
                write(f"{folder}/l.bib", "".join(entry % (key, number, key) for key in "ab"))
            elif self.chance(0.3):
                os.mkdir(f"{folder}/l.bib")
            for name, text in FILTERS.items():
                os.chmod(write(f"{folder}/{name}", text), 0o755)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return self.random.choice(choices)

    def some(self, make, least, most):
        return [make() for _ in range(self.random.randint(least, most))]

    def option(self, names, value):
        name, value = self.pick(*names.split()), shlex.quote(value)
        joint = "=" if name.startswith("--") else ""
        return f"{name}{self.pick(' ', joint) if value != shlex.quote('') else ' '}{value}"

    def library(self):
        name = "l.bib" if self.is_tex else self.pick("l.bib", "l.json")
        return self.pick(*[""] * 6, "figures/", *([] if self.is_tex else ["my%20refs/"])) + name

    def fields(self, depth):
        def filter_entry():
            path = self.pick("", "./", "${.}/", "${HERE}/") + self.pick(*FILTERS)
            typed = {"type": "lua" if path.endswith("lua") else "json", "path": path}
            return self.pick(path, path, typed, self.pick("citeproc", {"type": "citeproc"}))

        folders = (*FOLDERS, "${.}", "${.}/deep", "${USERDATA}/refs", "${HERE}/figures")
        makers = {
            "citeproc": lambda: self.chance(0.8),
            "filters": lambda: self.some(filter_entry, 0, 3),
            "resource-path": lambda: self.some(lambda: self.pick(*folders), 1, 2),
            "bibliography": lambda: self.pick("", "${.}/", "${USERDATA}/refs/") + self.library(),
            "data-dir": lambda: self.pick("data", "${HERE}/data"),
            "metadata": lambda: {"title": "In ${.}"},
            "standalone": lambda: self.pick(*[True] * 9, "never"),
        }
        if self.is_tex:
            makers["cite-method"] = lambda: self.pick("natbib", "biblatex", "citeproc")
        if depth < 2:
            makers["defaults"] = lambda: self.some(lambda: self.defaults(depth + 1), 1, 2)
        return {name: make() for name, make in makers.items() if self.chance(0.3)}

    def text(self, depth):
        text = self.pick(json.dumps, yaml.safe_dump)(self.fields(depth))
        return text.replace("citeproc: true", self.pick("citeproc: true", "citeproc: Yes"))

    def defaults(self, depth=0):
        """Writes a defaults file, and often others of its name. Returns a way to name it."""
        self.count += 1
        stem = f"d{self.count}{self.pick('', '', '', '.v2')}"
        folder = self.pick(*DEFAULTS_FOLDERS)
        path = write(f"{folder}/{stem}.yaml", self.text(depth))
        for other in self.some(lambda: self.pick(*DEFAULTS_FOLDERS), 0, 2):
            write(f"{other}/{stem}{self.pick('', '.yaml')}", self.text(2))
        if self.chance(0.2):
            os.symlink(path, link := f"link-{stem}.yaml")
            return link
        if depth and pandoc_version() >= (3, 9) and self.chance(0.3):
            return "${HERE}/" + path
        if folder in (".", "home/pandoc/defaults") or self.chance(0.1):
            return self.pick(stem, f"{stem}.yaml")
        return self.pick(path, path, path.removesuffix(".yaml"))

    def any_option(self):
        search_path = ":".join(self.some(lambda: self.pick(*FOLDERS, ""), 1, 3))
        makers = [
            lambda: self.option("--resource-path --res --resource", search_path),
            lambda: self.option("--resource-path", search_path),
            lambda: self.option("-d --defaults --defaults", self.defaults()),
            lambda: self.option("-d", self.defaults()),
            lambda: self.option("-L --lua-filter --lu", self.pick(*list(FILTERS)[:3])),
            lambda: self.option("-L", self.pick(*list(FILTERS)[:3])),
            lambda: self.option("-F --filter --filt", "copy.sh"),
            lambda: self.option("--data-dir --da", "data"),
            lambda: self.pick("-C", "--citeproc", "--cite", "-sC", "-Cs", "-CLloud.lua"),
            lambda: self.pick(*OTHERS),
            lambda: self.pick(*OTHERS),
            lambda: self.pick(*ENDINGS) if self.chance(0.3) else "",
            lambda: f"-d <(echo {shlex.quote(self.text(1))})" if self.chance(0.5) else "",
        ]
        if self.is_tex:
            makers += [lambda: self.pick("--natbib", "--nat", "--biblatex", "--bibla")] * 2
        return self.pick(*makers)()

    def command_line(self):
        """Shell text: the options, and then what must come after all options."""
        text = "[@a] MORE\n"
        options = self.some(self.any_option, 1, 6)
        if self.chance(0.3):
            text = f"---\nbibliography: {self.library()}\n---\n{text}"
        else:
            options.append(self.option("--bibliography --biblio", self.library()))
        targets = ["latex"] if self.is_tex else ["plain", "html", "latex", "markdown", "json"]
        options.append(self.option("-t --to -w", self.pick(*targets)))
        write("-C", text)
        source = self.pick(write("p.md", text), "p.md", "<(cat p.md)", "< p.md", "-- -C")
        options.append("" if source == "-- -C" else source)
        self.random.shuffle(options)
        return " ".join(options), source if source == "-- -C" else ""


def outcome(*line):
    """The exit status, the output, and Pandoc's messages."""
    environment = {"HERE": os.getcwd(), "XDG_DATA_HOME": os.path.abspath("home")}
    result = run(program("bash"), "-c", " ".join(line), env=environment, ok=None)
    # refman's copy of a defaults file in JSON is YAML, for whose errors Pandoc has a heading.
    extra = ("refman: ", "Aeson exception:")
    said = [line for line in result.stderr.splitlines() if not line.startswith(extra)]
    # The folder of a pipe has the number of a process in it.
    texts = (re.sub(r"/proc/\d+/", "/proc/", text) for text in (result.stdout, "\n".join(said)))
    return result.returncode, *texts


@pytest.mark.parametrize("seed", range(LINES))
def test_a_generated_command_line(seed):
    options, end = Project(seed).command_line()
    pandoc = shlex.quote(PANDOC)
    # Pandoc itself shows whether the line has citeproc, natbib or biblatex already.
    status, latex, _ = outcome(pandoc, options, "--to=latex", end)
    added = "--citeproc" if status or re.search(r"\{\[\}@a", latex, re.I) else ""
    expected = outcome(pandoc, options, added, end)
    assert outcome("refman pandoc", options, end) == expected, options
