"""The method of Boukedjar, Lalami and El Baz (PDP 2012) as printed, with its slips mended."""

from fractions import Fraction


def paper_lists(profits, weights, capacity):
    """Yield (list, best lower bound) after each step. A node is (ŵ, p̂, s, U, L)."""
    items = sorted(zip(profits, weights, strict=True), key=lambda item: -Fraction(*item))
    p, w, n = [item[0] for item in items], [item[1] for item in items], len(items)

    def bounded(weight, profit, s):
        while s < n and weight + w[s] <= capacity:
            weight, profit, s = weight + w[s], profit + p[s], s + 1
        upper = profit + ((capacity - weight) * p[s] // w[s] if s < n else 0)
        lower, load = profit, weight
        for i in range(s + 1, n):
            if load + w[i] <= capacity:
                load, lower = load + w[i], lower + p[i]
        return weight, profit, s, upper, lower

    nodes, best = [bounded(0, 0, 0)], 0
    for k in range(n):
        children = []
        for node in nodes:
            weight, profit, s, _, _ = node
            if k < s:
                children += [node, bounded(weight - w[k], profit - p[k], s)]
            else:
                children.append(bounded(weight, profit, s + 1))
        best = max(best, *(node[4] for node in children))
        nodes = [node for node in children if node[3] > best]
        yield nodes, best
        if not nodes:
            return
