"""Writing CSL items as CSL-JSON."""

from collections.abc import Sequence

from refman_core.csl.stages import RichItem
from refman_core.formats.options import Options
from refman_core.syntax import json_text
from refman_core.system.problems import Problem


def write(works: Sequence[RichItem], options: Options) -> tuple[str, list[Problem]]:
    return json_text.dump(list(works)), []
