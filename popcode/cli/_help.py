"""Help in which a command's options stand under headings, each with an example."""

from itertools import groupby
from typing import Any

from typer.core import TyperCommand


class GroupedHelp(TyperCommand):
    """Takes an option's ``rich_help_panel`` as its heading, and then the lines of an example."""

    def format_options(self, ctx: Any, formatter: Any) -> None:  # noqa: ANN401 (private to typer)
        def panel(parameter: object) -> str:
            is_argument = getattr(parameter, "param_type_name", "") == "argument"
            own = getattr(parameter, "rich_help_panel", None)
            return own or ("Arguments" if is_argument else "Options")

        order = list(dict.fromkeys(map(panel, self.get_params(ctx))))
        ranked = sorted(self.get_params(ctx), key=lambda each: order.index(panel(each)))
        for text, parameters in groupby(ranked, panel):
            heading, *examples = text.splitlines()
            with formatter.section(heading):
                for example in examples:
                    formatter.write(f"  $ popcode {self.name} {example}\n")
                if examples:
                    formatter.write_paragraph()
                formatter.write_dl(
                    [row for each in parameters if (row := each.get_help_record(ctx))]
                )
