"""Not yet written."""

from quatsynth._cli.arguments import Commands


def add_commands(commands: Commands) -> None:
    pass
