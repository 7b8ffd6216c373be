"""What the commands want otherwise than Typer has it."""

from copy import copy
from functools import partial
from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand

# Without the check of paths, which would call an unreadable file wrong usage.
Argument = partial(typer.Argument, readable=False)
Option = partial(typer.Option, readable=False)


class PlainCommand(TyperCommand):
    """Help without a programmer's notation, such as <path> and {SCORE}. The types of `ctx` are private to Typer."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters = super().get_params(ctx)
        for parameter in parameters:
            if isinstance(parameter, TyperArgument):
                parameter.type = copy(parameter.type)  # options may share it
                vars(parameter.type)["get_metavar"] = lambda *_, **__: ""
        return parameters

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.replace("{", "").replace("}", "") for piece in super().collect_usage_pieces(ctx)]
