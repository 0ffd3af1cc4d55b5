"""`twosettle list`: what a scenario can name."""

from twosettle.cli.terminal import show_table

__all__: list[str] = []


def command() -> None:
    """List the bundled scenarios, the markets, the kinds of agent and their policies, plug-ins included."""
    from twosettle.scenarios.reference import choices
    from twosettle.scenarios.tables import bundled, read_table

    show_table(
        ["Scenario", ""], [[name, read_table(path)["description"]] for name, path in bundled().items()], 2
    )
    for key, members in choices():
        show_table([key, ""], members.items(), 2)
