"""Decides how long each function's call paths are, from the call graph without paths.

A function with one caller uses none of the length, and follows its caller's instances. A function in which
no address ever arrives needs no paths. The number of instances can grow exponentially with the length, so
a budget lengthens the paths one site at a time. It goes first to the functions whose callers pass the most
different addresses for the fewest copied nodes: containers, accessors and constructors.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from cpa.analysis import tuning
from cpa.analysis.constraints.template import INPUT, LOAD
from cpa.analysis.inclusion.callgraph import CallGraph
from cpa.analysis.inclusion.instances import Instance, PathPlan
from cpa.analysis.inclusion.solver import Solution, passed

_INSTANCE_COST = 6  # what an instance costs beside its nodes
_LEAST_VARIETY = 0.1  # callers that pass the same may still differ by their own callers
_LARGE_SET = 100
_LARGE_SET_COST = 5  # a node with such a set changes often, and paths seldom help it


@dataclass(eq=False)
class _Cluster:
    """A function with several callers, and all that follows its instances."""

    head: Instance
    members: list[Instance] = field(default_factory=list)
    callers: Counter[_Cluster] = field(default_factory=Counter)  # with their numbers of call sites
    size: int = 0
    counts: list[int] = field(default_factory=lambda: [1])  # of instances, at each length so far


def plan_paths(solution: Solution, length: int, budget: bool) -> tuple[PathPlan, list[str]]:
    """Also gives the symbols of the functions whose paths the budget cut short."""
    clusters = _clusters(solution)
    allowance = max(tuning.NODES_PER_SITE, tuning.SHARE_PER_SITE * sum(cluster.size for cluster in clusters))
    receiving = _receiving_addresses(solution)
    growing = [cluster for cluster in clusters if cluster.callers and cluster.head.index in receiving]
    variety = _variety(solution)
    shortened: list[str] = []
    spent = 0
    for site in range(1, length + 1):
        counts = {
            cluster: sum(sites * caller.counts[-1] for caller, sites in cluster.callers.items())
            for cluster in growing
        }
        if site > 1 and all(counts[cluster] == cluster.counts[-1] for cluster in growing):
            break
        costs = {cluster: (counts[cluster] - cluster.counts[-1]) * cluster.size for cluster in growing}
        lengthened = []
        for cluster in sorted(growing, key=lambda each: costs[each] / (variety[each.head] + _LEAST_VARIETY)):
            if budget and spent + costs[cluster] > allowance * min(site, tuning.COUNTED_SITES):
                shortened.append(cluster.head.function.symbol)
            else:
                spent += costs[cluster]
                cluster.counts.append(counts[cluster])
                lengthened.append(cluster)
        growing = lengthened
    plan = PathPlan()
    for cluster in clusters:
        for member in cluster.members:
            if len(cluster.counts) > 1 and member.parent is None and member.index in receiving:
                plan.lengths[member.function.symbol] = len(cluster.counts) - 1
                if member is not cluster.head:
                    plan.single_caller.add(member.function.symbol)
    return plan, shortened


def _call_sites(solution: Solution) -> dict[Instance, Counter[Instance]]:
    """For each instance, its callers with their numbers of call sites, looking through dispatches."""
    sites: dict[Instance, Counter[Instance]] = defaultdict(Counter)
    for caller in solution.reached:
        for call in caller.template.calls:
            for target in solution.targets.get(caller.base + call.node, ()):
                sites[target][caller] += 1
    for callers in sites.values():
        for dispatch in [caller for caller in callers if caller.is_dispatch]:
            del callers[dispatch]
            callers.update(sites[dispatch])
    return sites


def _variety(solution: Solution) -> Counter[Instance]:
    """For each instance, how many of its calls pass fewer writable places than it receives from them all."""
    values, writable = solution.values, solution.instances.locations.writable
    variety: Counter[Instance] = Counter()
    for caller in solution.reached:
        for call in caller.template.calls:
            for callee in solution.targets.get(caller.base + call.node, ()):
                variety[callee] += any(
                    writable[values[caller.base + argument]] != writable[values[callee.base + parameter]]
                    for argument, parameter in passed(call, callee)
                )
    return variety


def _clusters(solution: Solution) -> list[_Cluster]:
    sites = _call_sites(solution)
    size_of = solution.instances.locations.size
    costs = {held: _LARGE_SET_COST if size_of(held) > _LARGE_SET else 1 for held in set(solution.values)}
    cluster_of: dict[Instance, _Cluster] = {}
    clusters = []
    for instance in solution.reached:  # an only caller was reached first
        if not instance.is_dispatch:
            if sites[instance].total() == 1 and _may_have_paths(instance):
                cluster = cluster_of[next(iter(sites[instance]))]
            else:
                cluster = _Cluster(instance)
                clusters.append(cluster)
            cluster_of[instance] = cluster
            cluster.members.append(instance)
            nodes = solution.values[instance.base : instance.base + len(instance.template.kinds)]
            cluster.size += sum(map(costs.__getitem__, nodes))
            cluster.size += _INSTANCE_COST * (1 + len(instance.template.calls))
    for cluster in clusters:
        if _may_have_paths(cluster.head):
            for caller, count in sites[cluster.head].items():
                cluster.callers[cluster_of[caller]] += count
    return clusters


def _may_have_paths(instance: Instance) -> bool:
    return instance.parent is not None or not instance.function.library


def _receiving_addresses(solution: Solution) -> set[int]:
    """The instances in which, or below which, a parameter or a load holds an address."""
    graph = CallGraph(solution.instances, solution.targets)
    receiving: set[int] = set()
    for component in graph.bottom_up():
        if any(
            not receiving.isdisjoint(graph.callees[instance.index]) or _receives(solution, instance)
            for instance in component
        ):
            receiving.update(instance.index for instance in component)
    return receiving


def _receives(solution: Solution, instance: Instance) -> bool:
    values, base = solution.values, instance.base
    return any(
        values[base + node] for node, kind in enumerate(instance.template.kinds) if kind in (INPUT, LOAD)
    )
