"""Graph algorithms that several stages share."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Generic, TypeVar

Node = TypeVar("Node", bound=Hashable)


class Classes(Generic[Node]):
    """Things in disjoint classes, which can be joined (union-find)."""

    def __init__(self) -> None:
        self._parents: dict[Node, Node] = {}

    def __getitem__(self, node: Node) -> Node:
        """The member that stands for this one's class."""
        while node in self._parents:
            node = self._parents[node]
        return node

    def join(self, nodes: Iterable[Node]) -> None:
        roots = list(dict.fromkeys(self[node] for node in nodes))
        self._parents.update((other, roots[0]) for other in roots[1:])


def reachable(starts: Iterable[Node], following: Callable[[Node], Iterable[Node]]) -> set[Node]:
    found = set(starts)
    pending: Sequence[Node] = list(found)
    while pending:
        pending = list({other for node in pending for other in following(node)} - found)
        found.update(pending)
    return found


def components(roots: Iterable[Node], children: Callable[[Node], Iterator[Node]]) -> Iterator[list[Node]]:
    """The strongly connected components, children first, by Tarjan's (1972) algorithm."""
    finished = 1 << 62
    low: dict[Node, int] = {}
    open_nodes: list[Node] = []
    path: list[tuple[Node, int, Iterator[Node]]] = []

    def enter(node: Node) -> None:
        low[node] = len(open_nodes)
        path.append((node, len(open_nodes), children(node)))
        open_nodes.append(node)

    for root in roots:
        if root not in low:
            enter(root)
        while path:
            node, position, unseen = path[-1]
            for child in unseen:
                if child not in low:
                    enter(child)
                    break
                low[node] = min(low[node], low[child])
            else:
                path.pop()
                if low[node] == position:
                    component = open_nodes[position:][::-1]
                    del open_nodes[position:]
                    low.update(dict.fromkeys(component, finished))
                    yield component
                else:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
