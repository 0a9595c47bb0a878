"""Applying Pandoc's defaults files to the settings of a run."""

from pandoc_refman.build.pandoc_settings import SPLIT_OPTIONS, FilterOption, PandocSettings
from refman_core.project.pandoc_defaults import Defaults, DefaultsReader, as_text, as_texts, expand

_MATTERS = rb"cite|filters|defaults|resource-path|data-dir|put-file|template|natbib|biblatex|-level"


def apply_defaults(line: PandocSettings, name: str) -> Defaults:
    """Changes `line` as `--defaults NAME` does, and returns the file that was read.

    A missing or faulty file only clears `line.is_understood`. Pandoc will report the fault.
    """
    reader = DefaultsReader(line.version, reads_pipes=line.reads_pipes, only_with=_MATTERS)
    named = reader.read(reader.find(name, line.data_dir))
    for file in named.in_order():
        line.is_understood &= not file.is_faulty
        try:
            _apply_values(line, file)
        except ValueError:
            line.is_understood = False
        _expand_paths(line, file.folder())
    return named


def _apply_values(line: PandocSettings, file: Defaults) -> None:
    values = file.values
    if "citeproc" in file.filter_fields():
        line.filters.insert(0, FilterOption("citeproc", "", True))
    if not isinstance(filters := values.get("filters", []), list):
        raise ValueError("not a list")
    line.filters += [_parse_filter(entry) for entry in filters]
    line.cite_method = as_text(values.get("cite-method")) or line.cite_method
    line.resource_path[:0] = as_texts(values.get("resource-path", []))
    line.data_dir = as_text(values.get("data-dir", line.data_dir))
    line.output = as_text(values.get("output-file", line.output))
    line.template = as_text(values.get("template", line.template))
    for name in SPLIT_OPTIONS:
        line.set_split_level(values.get(name))
    if isinstance(variables := values.get("variables"), dict):
        line.variables.update(variables)
    for inputs in (values.get("input-file"), values.get("input-files")):
        line.inputs += as_texts([inputs] if isinstance(inputs, str) else inputs or [])


def _parse_filter(entry: object) -> FilterOption:
    if isinstance(entry, str):
        kind = entry if entry == "citeproc" else "lua" if entry.endswith(".lua") else "json"
        entry = {"type": kind, "path": entry}
    match entry:
        case {"type": "citeproc"}:
            return FilterOption("citeproc", "", True)
        case {"type": "lua" | "json" as kind, "path": str(path)}:
            return FilterOption("lua-filter" if kind == "lua" else "filter", path, True)
    raise ValueError("not a filter")


def _expand_paths(line: PandocSettings, folder: str) -> None:
    """Expands variables in all paths so far, as Pandoc does after each defaults file.

    That includes the paths from the command line.
    """
    line.data_dir = line.data_dir and expand(line.data_dir, folder)
    line.output = line.output and expand(line.output, folder, line.data_dir)
    line.resource_path = [expand(p, folder, line.data_dir) or "." for p in line.resource_path]
    line.filters = [f._replace(path=expand(f.path, folder, line.data_dir)) for f in line.filters]
