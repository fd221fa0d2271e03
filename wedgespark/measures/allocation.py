"""Divides one round's draws among the parts that are short of their goal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from wedgespark.measures.stages import StagedMeasure, WedgeSource


class _Plan:
    def __init__(self, room: int, free: Mapping[WedgeSource, int]) -> None:
        self.room, self.sizes = room, dict(free)

    def grant(self, source: WedgeSource, size: int, *, must: bool = False) -> bool:
        """Raises the source's batch to `size`, if there is room or it `must`."""
        extra = min(size, source.population.total) - self.sizes.get(source, 0)
        if extra > self.room and not must:
            return False
        if extra > 0:
            self.sizes[source], self.room = self.sizes.get(source, 0) + extra, max(0, self.room - extra)
        return True

    def settles(self, part: StagedMeasure) -> bool:
        """Whether the round makes the part exact."""
        return any(self.sizes.get(each.source) == each.source.population.total for each in part.estimators)


def plan_round(
    parts: Sequence[StagedMeasure], room: int, insists: bool, free: Mapping[WedgeSource, int]
) -> dict[WedgeSource, int]:
    """The size of each source's next batch. `free` has the batches that are drawn anyway.

    The cheapest needs are met first, and a whole population is checked where that costs no more than sampling
    would. If the caller `insists`, the parts whose need does not fit share what is left.
    """
    plan, needs = _Plan(room, free), {part: part.need() for part in parts}
    smallest = {part: min((each.source for each in part.estimators), key=_total) for part in parts}
    costs = {part: min(max(needs[part]), _total(smallest[part])) for part in parts}
    _check_shared_sources(plan, costs)
    for part in parts:
        if not plan.settles(part):
            plan.grant(part.source, part.must_draw(), must=True)
    unserved = []
    for part in sorted(parts, key=costs.__getitem__):
        whole, need = smallest[part], needs[part]
        if plan.settles(part) or (costs[part] == _total(whole) and plan.grant(whole, _total(whole))):
            continue
        is_in_reach = insists or need.least <= plan.room + plan.sizes.get(part.source, 0)
        if not (is_in_reach and plan.grant(part.source, need.likely)) and insists:
            unserved.append(part)
    sources = {part.source for part in unserved}
    share = plan.room // len(sources) if sources else 0
    for part in unserved:
        if share >= part.least_size():
            plan.grant(part.source, share)
    return plan.sizes


def _check_shared_sources(plan: _Plan, costs: Mapping[StagedMeasure, float]) -> None:
    """Checks a population in full if the parts that it would settle would draw as much together."""
    readers: dict[WedgeSource, list[StagedMeasure]] = defaultdict(list)
    for part in costs:
        for each in part.estimators:
            readers[each.source].append(part)
    for source in sorted((each for each in readers if readers[each][1:]), key=_total):
        sizes: dict[WedgeSource, float] = defaultdict(float)
        for part in readers[source]:
            sizes[part.source] = max(sizes[part.source], 0 if plan.settles(part) else costs[part])
        if sum(sizes.values()) >= _total(source):
            plan.grant(source, _total(source))


def _total(source: WedgeSource) -> int:
    return source.population.total
