"""Independent solvers in plain Python integers. They share no code with knapcore."""


def best_value(profits, weights, capacity):
    """The optimum of a 0-1 problem, by a table of the best profit at each reachable weight."""
    table = {0: 0}
    for profit, weight in zip(profits, weights, strict=True):
        for used, earned in list(table.items()):
            if used + weight <= capacity and earned + profit > table.get(used + weight, -1):
                table[used + weight] = earned + profit
    return max(table.values())
