"""What the bare filter learns from the command line of the Pandoc that runs it (Linux only)."""

import os
import re

from pandoc_refman.build.command_line import CommandLine
from pandoc_refman.document.invocation import LATEX, LATEX_PACKAGES, Run


def read_parent_run(target: str) -> Run:
    """Returns what the parent Pandoc's command line says, for the output format `target`.

    If that command line cannot be read, the Run has default values. If it is not fully understood,
    the Run has only a --natbib or --biblatex that was seen, and what bounds refman's writing.
    """
    arguments = _read_parent_arguments()
    if arguments is None:
        return Run()
    line = CommandLine(arguments, _read_running_version, reads_pipes=False)
    run = Run(inputs=line.inputs, user_paths=line.user_paths())
    if not line.is_understood:
        return run if line.cite_method == "citeproc" else run._replace(cite_method=line.cite_method)
    return run._replace(
        resource_path=line.search_path(),
        output=line.output,
        data_dir=line.data_dir,
        cite_method=line.cite_method,
        tex_inputs=line.tex_inputs(),
        is_for_citeproc_alone=target in LATEX and _is_for_citeproc_alone(line),
        split_level=line.split_level,
        is_fragment=line.asks_for_fragment(),
    )


def _read_parent_arguments() -> list[str] | None:
    parent = f"/proc/{os.getppid()}"
    try:
        program = os.path.basename(os.readlink(f"{parent}/exe"))
        with open(f"{parent}/cmdline", "rb") as stream:
            words = [os.fsdecode(word) for word in stream.read().split(b"\0")[1:-1]]
    except OSError:
        return None
    is_converting = "PANDOC_VERSION" in os.environ and words[:1] != ["lua"]
    return words if is_converting and re.fullmatch(r"pandoc[-_.\d]*", program) else None


def _read_running_version() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", os.environ["PANDOC_VERSION"])))


def _is_for_citeproc_alone(line: CommandLine) -> bool:
    """Whether, in a build of LaTeX, nothing after refman can read or print `bibliography`."""
    place = next((n for n, each in enumerate(line.filters, 1) if each.is_refman()), None)
    if place is None or [each.option for each in line.filters[place:]] != ["citeproc"]:
        return False
    if line.cite_method != "citeproc" or line.variables & LATEX_PACKAGES:
        return False
    return not line.has_own_template(LATEX)
