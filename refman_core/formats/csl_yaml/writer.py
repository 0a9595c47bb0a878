"""Writing CSL items as CSL-YAML."""

from collections.abc import Sequence

from refman_core.csl.stages import RichItem
from refman_core.formats.csl_yaml import markdown_text
from refman_core.formats.csl_yaml.values import id_text, map_texts, verbatim_text
from refman_core.formats.options import Options
from refman_core.syntax import yaml_nodes
from refman_core.system.problems import Problem


def write(works: Sequence[RichItem], options: Options) -> tuple[str, list[Problem]]:
    written = [
        map_texts(work, markdown_text.from_rich_text, markdown_text.escape, verbatim_text)
        | ({"id": id_text(work["id"])} if isinstance(work.get("id"), str) else {})
        for work in works
    ]
    return yaml_nodes.dump(yaml_nodes.node_of({"references": written})), []
