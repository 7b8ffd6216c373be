"""What the commands want otherwise than Typer has it."""

from functools import partial
from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup

# Without the check of paths, which would call an unreadable file wrong usage.
Argument = partial(typer.Argument, readable=False)
Option = partial(typer.Option, readable=False)


class PlainCommand(TyperCommand):
    """Help without a programmer's notation, such as <bool> and {SCORE}. The types of `ctx` are private to Typer."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.replace("{", "").replace("}", "") for piece in super().collect_usage_pieces(ctx)]


class PlainGroup(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


def _without_types(parameters: list[Any]) -> list[Any]:
    for parameter in parameters:
        if isinstance(parameter, TyperArgument) or parameter.metavar is None:
            vars(parameter)["display_type_rich"] = lambda ctx: None
    return parameters
