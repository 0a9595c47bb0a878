"""`refman pandoc`: Pandoc's command line with the filter and citeproc added, and running it."""

import json
import os
import signal
import sys
from collections.abc import Mapping, Sequence

from pandoc_refman.build.command_line import FILTER_OPTIONS, CommandLine, FilterOption
from pandoc_refman.build.options import END, INPUT
from pandoc_refman.document.invocation import VARIABLE, Run
from refman_core.system import pandoc, programs
from refman_core.system.problems import RefmanError, refusal

_RESTORE = FilterOption("lua-filter", os.path.join(os.path.dirname(__file__), "restore.lua"))
_FORM_MARKS = os.path.join(os.path.dirname(__file__), "forms.tex")


def run_pandoc(arguments: Sequence[str]) -> int:
    """Returns Pandoc's exit status, unless this process can become Pandoc and never return."""
    program, refman = pandoc.require(), _filter_program()
    environment = os.environ | {
        "REFMAN_PANDOC": program,
        # An empty entry would stand for the working directory.
        "PATH": os.pathsep.join(filter(None, (os.environ.get("PATH"), os.path.dirname(refman)))),
    }
    if arguments and arguments[0] in ("lua", "server"):  # other programs within Pandoc
        return _become([program, *arguments], environment)
    line = CommandLine(arguments, pandoc.version, reads_pipes=True)
    filters = _arrange(line, FilterOption("filter", refman))
    run = _run_for(line, filters)
    environment[VARIABLE] = json.dumps(run)  # for `read_wrapper_run`
    if filters[-1] == _RESTORE and line.writes_usual_html():
        filters.pop()  # nothing prints `bibliography`, and starting Lua takes time
    # Filters from defaults files stay there if the new order starts with them. Else all filters go
    # on the command line, since nothing on it can get before `citeproc: true` or into a list.
    kept = max((n for n, each in enumerate(line.filters, 1) if each.is_from_defaults), default=0)
    drops_filters = filters[:kept] != line.filters[:kept]
    kept = 0 if drops_filters else kept
    start = [program, *[_FORM_MARKS] * run.marks_forms]
    if not any(file.needs_copy(drops_filters) for file in line.defaults.values()):
        return _become([*start, *_words(line, filters, kept, {})], environment)

    from pandoc_refman.build.defaults_copies import Copies

    with pandoc.scratch_folder() as scratch:
        copies = Copies(scratch, drops_filters)
        paths = {place: copies.write(file) for place, file in line.defaults.items()}
        words = [*start, *_words(line, filters, kept, paths)]
        return _check_defaults(words, copies.originals) or _wait_for(words, environment)


def _arrange(line: CommandLine, refman: FilterOption) -> list[FilterOption]:
    """All filters in their order: refman's before citeproc, and restore.lua after it."""
    filters = list(line.filters)
    uses_citeproc = line.cite_method == "citeproc"
    if uses_citeproc and not any(map(FilterOption.is_citeproc, filters)):
        filters.append(FilterOption("citeproc"))
    citeproc = next((n for n, each in enumerate(filters) if each.is_citeproc()), None)
    # The author's own --filter pandoc-refman stays where it is, unless citeproc would precede it.
    if not any(map(FilterOption.is_refman, filters[:citeproc])):
        refman = next(filter(FilterOption.is_refman, filters), refman)
        filters = [each for each in filters if not each.is_refman()]
        filters.insert(citeproc or 0, refman)
    after = next(n for n, each in enumerate(filters, 1) if each.is_refman())
    end = next((n for n in range(after, len(filters)) if not filters[n].is_citeproc()), None)
    if uses_citeproc and end != after:
        filters.insert(end or len(filters), _RESTORE)
    return filters


def _run_for(line: CommandLine, filters: Sequence[FilterOption]) -> Run:
    # With another filter before citeproc, refman's does what it does in a plain Pandoc command.
    is_known = _RESTORE in filters or line.cite_method != "citeproc"
    return Run(
        line.cite_method if is_known else None,
        line.search_path(),
        line.output,
        line.data_dir,
        cite_method=line.cite_method,
        libraries=[option.value for option in line.options if option.name == "library"],
        tex_inputs=line.tex_inputs(),
        marks_forms=_marks_forms(line),
        split_level=line.split_level,
        is_fragment=line.asks_for_fragment(),
        inputs=line.inputs,
        user_paths=line.user_paths(),
    )


def _marks_forms(line: CommandLine) -> bool:
    """Whether forms are wanted, and the inputs are one LaTeX text that macros can precede."""
    named = [option.value for option in line.options if option.name == INPUT]
    readers = {option.value for option in line.options if option.name in ("from", "read")}
    is_apart = any(option.name == "file-scope" for option in line.options)
    is_latex = named and named == line.tex_inputs() and readers <= {"latex"}
    if not is_latex or is_apart or line.cite_method != "citeproc":
        return False
    from refman_core.project.settings import load_settings

    try:
        return load_settings(line.refman_metadata()).latex_forms
    except RefmanError:  # which the filter reports
        return False


def _words(
    line: CommandLine, filters: Sequence[FilterOption], kept: int, copies: Mapping[int, str | None]
) -> list[str]:
    """Pandoc's arguments. The first `kept` filters are named where the author named them."""
    words: list[str] = []
    end: list[str] = []
    in_place = sum(not each.is_from_defaults for each in filters[:kept])
    for place, option in enumerate(line.options):
        if option.name == END:
            end += option.words
        elif option.name == "library":
            words.append(f"--bibliography={option.value}")
        elif copy := copies.get(place):
            words.append(f"--defaults={copy}")
        elif option.name not in FILTER_OPTIONS:
            words += option.words
        elif in_place:
            words += option.words
            in_place -= 1
    return [*words, *(each.word() for each in filters[kept:]), *end]


def _check_defaults(words: Sequence[str], originals: Mapping[str, str]) -> int:
    """Has Pandoc read its options only, so that an error can name a file in place of its copy."""
    import subprocess

    try:
        result = subprocess.run(
            [words[0], "--dump-args", *words[1:]],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            close_fds=False,
        )
    except OSError as error:
        raise pandoc.make_start_error(error) from None
    said = result.stderr
    for copy, original in originals.items():
        said = said.replace(os.fsencode(copy), os.fsencode(original))
    if not result.returncode or said == result.stderr:
        return 0
    sys.stderr.buffer.write(said)
    return result.returncode


def _become(words: Sequence[str], environment: Mapping[str, str]) -> int:
    if os.name != "posix":  # where exec starts another process and does not wait for it
        return _wait_for(words, environment)
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    try:
        os.execve(words[0], list(words), environment)
    except OSError as error:
        raise pandoc.make_start_error(error) from None


def _wait_for(words: Sequence[str], environment: Mapping[str, str]) -> int:
    import subprocess

    try:  # The open files include the pipes of the shell's <(…).
        process = subprocess.Popen(words, env=environment, close_fds=False)
    except OSError as error:
        raise pandoc.make_start_error(error) from None
    signal.signal(signal.SIGTERM, lambda number, _: process.send_signal(number))
    with process:
        status = process.wait()
    return status if status >= 0 else 128 - status  # as a shell reports a signal


def _filter_program() -> str:
    """The one that was installed with this command, which need not be on PATH."""
    beside = os.path.dirname(os.path.realpath(sys.argv[0]))
    if program := programs.find("pandoc-refman", beside):
        return program

    import sysconfig

    for folder in (sysconfig.get_path("scripts"), None):
        if program := programs.find("pandoc-refman", folder):
            return program
    raise refusal("pandoc", "the pandoc-refman program is missing; install refman again")
