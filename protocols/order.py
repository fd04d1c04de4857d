"""The order of one visit's tasks, which the protocol and a seed decide."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import TypeVar

from protocols.model import Group, Protocol, Step

T = TypeVar("T")


@dataclass(frozen=True)
class Task:
    """One performance of a step. ``changes_to`` numbers, from 1, the condition that a changeover leads to."""

    step: Step
    group: str = ""
    changes_to: int = 0
    unscripted: bool = False


def condition_order(protocol: Protocol, seed: int) -> list[str]:
    conditions = protocol.conditions
    if conditions is None:
        return []
    return _shuffled(conditions.names, f"{seed}/conditions") if conditions.shuffle else list(conditions.names)


def task_order(protocol: Protocol, seed: int) -> list[Task]:
    """The order within a condition depends on its position alone, so it gives no hint of which one it is."""
    if protocol.conditions is None:
        return list(_tasks(protocol.body, "", str(seed)))
    tasks = []
    for number in range(1, len(protocol.conditions.names) + 1):
        tasks += [
            Task(protocol.conditions.changeover, changes_to=number),
            *_tasks(protocol.body, "", f"{seed}:{number}"),
        ]
    return tasks


def _tasks(node: Step | Group, group: str, salt: str) -> Iterator[Task]:
    if isinstance(node, Step):
        yield from [Task(node, group)] * node.repeat
        return
    for turn in range(node.repeat):
        title = f"{node.title} {turn + 1}/{node.repeat}" if node.title and node.repeat > 1 else node.title
        children = list(enumerate(node.steps))
        for index, child in _shuffled(children, f"{salt}/{turn}") if node.shuffle else children:
            yield from _tasks(child, title or group, f"{salt}/{turn}.{index}")


def _shuffled(items: Sequence[T], salt: str) -> list[T]:
    """By hash, because `random.shuffle` may change between Python versions, and a stored seed must keep its order."""
    order = sorted(range(len(items)), key=lambda index: sha256(f"{salt}#{index}".encode()).digest())
    return [items[index] for index in order]
