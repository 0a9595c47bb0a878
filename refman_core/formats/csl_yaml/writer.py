"""Writing CSL items as CSL-YAML, and leaving variables out of what a build hands over."""

from collections.abc import Sequence

from refman_core.csl.omitting import Omitted, names_of, omit_from_item
from refman_core.csl.stages import RichItem
from refman_core.formats.csl_yaml import markdown_text
from refman_core.formats.csl_yaml.markdown_text import id_text, map_texts, verbatim_text
from refman_core.formats.csl_yaml.reader import YamlFile, read
from refman_core.formats.row import Options
from refman_core.syntax import yaml_nodes
from refman_core.system.problems import Problem
from refman_core.system.text_file import TextFile


def write(works: Sequence[RichItem], options: Options) -> tuple[str, list[Problem]]:
    written = [
        map_texts(work, markdown_text.from_rich_text, markdown_text.escape, verbatim_text)
        | ({"id": id_text(work["id"])} if isinstance(work.get("id"), str) else {})
        for work in works
    ]
    return yaml_nodes.dump(yaml_nodes.node_of({"references": written})), []


def omit(file: TextFile, omitted: Omitted) -> str:
    """See `row.Omitter`."""
    source, records = read(file), []
    assert isinstance(source, YamlFile)
    for key, node in zip(source.keys, source.nodes, strict=True):
        assert isinstance(node, yaml_nodes.MappingNode)
        names, fields = names_of(omitted(key)), yaml_nodes.entries(node).items()
        kept = omit_from_item({n: yaml_nodes.value_of(p[1]) for n, p in fields}, omitted(key))
        pairs = [pair for name, pair in fields if name in kept and name.lower() not in names]
        records.append(yaml_nodes.map_node(pairs))
    pair = yaml_nodes.text_node("references", None), yaml_nodes.list_node(list(records))
    return yaml_nodes.dump(yaml_nodes.map_node([pair]))
