"""Who moves before whom."""

from collections.abc import Collection, Iterable, Mapping

import networkx as nx

from twosettle.market.errors import InputError, nearest

__all__: list[str] = []


def move_order(leaders: Mapping[str, Iterable[str]], last: Collection[str] = ()) -> list[list[str]]:
    """The agents in groups that move together, leaders first, and by name within a group.

    `leaders` maps each agent to those it follows. The agents in `last` follow all that are not.
    """
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(sorted(leaders))
    for follower in sorted(leaders):
        for leader in leaders[follower]:
            if leader not in leaders:
                raise InputError(
                    f"agents.{follower}: no agent is called '{leader}'; {nearest(leader, leaders)}"
                )
            graph.add_edge(leader, follower)
    graph.add_edges_from(
        (other, late) for late in sorted(last) for other in sorted(leaders) if other not in last
    )
    try:
        return [sorted(group) for group in nx.topological_generations(graph)]
    except nx.NetworkXUnfeasible:
        ring = [edge[0] for edge in nx.find_cycle(graph)]
        chain = " leads ".join(f"'{name}'" for name in [*ring, ring[0]])
        raise InputError(f"the agents follow each other in a cycle: {chain}; remove a `follows`") from None
