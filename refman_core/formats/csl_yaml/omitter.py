"""Leaving variables out of the CSL-YAML that a build hands over."""

from refman_core.csl.omitting import Omitted, names_of
from refman_core.formats.csl_yaml.reader import YamlFile, read
from refman_core.syntax import yaml_nodes
from refman_core.system.text_file import TextFile


def omit(file: TextFile, omitted: Omitted) -> str:
    """See `row.Omitter`."""
    source, records = read(file), []
    assert isinstance(source, YamlFile)
    for key, node in zip(source.keys, source.nodes, strict=True):
        assert isinstance(node, yaml_nodes.MappingNode)
        names, fields = names_of(omitted(key)), yaml_nodes.entries(node).items()
        records.append(yaml_nodes.map_node([p for n, p in fields if n.lower() not in names]))
    pair = yaml_nodes.text_node("references", None), yaml_nodes.list_node(list(records))
    return yaml_nodes.dump(yaml_nodes.map_node([pair]))
