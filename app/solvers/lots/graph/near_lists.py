"""The price of changes to the floor's work lists, as a search sees it. `app.shop.list_changes` has the rule."""

from app.solvers.kernels.compiling import inlined, subroutine
from app.solvers.lots.graph.nodes import Graph, edit_machine, logged
from app.solvers.lots.plan.records import NONE, Record
from app.solvers.lots.plan.tables import LotShop, line_number

# A change counts only among a machine's first nodes: twice as many as its near list has lines, and so many more. On an
# oven, where a line is a load, it is that times the second number.
FURTHER_NODES, NODES_IN_LOAD = 4, 8


@inlined
def recount_changed(shop: LotShop, graph: Graph, with_ovens: bool) -> None:
    """Count again on the machines whose first nodes the present move has changed. Ovens' loads must have been timed."""
    tally, nodes = graph.tally[0], graph.nodes
    if not len(shop.near_lines):
        return
    tally.recounts += 1
    for entry in range(tally.saved_nodes):
        before = logged(nodes, entry)
        node = nodes[before.index]
        machine = graph.machines[node.machine]
        same_place = node.machine_predecessor == before.machine_predecessor and node.machine == before.machine
        is_same = same_place and node.machine_successor == before.machine_successor
        if (is_same and node.loads == before.loads and node.joined == before.joined) or not machine.lines:
            continue
        if (
            graph.sublots[node.sublot].batches
            and machine.recounted != tally.recounts
            and (with_ovens or not machine.is_oven)
        ):
            hops = (2 * machine.lines + FURTHER_NODES) * (NODES_IN_LOAD if machine.is_oven else 1)
            while hops and node.machine_predecessor != NONE:
                node, hops = nodes[node.machine_predecessor], hops - 1
            if node.machine_predecessor == NONE:
                recount(shop, graph, machine, node.index + 0)
    for entry in range(tally.saved_machines):
        machine = graph.machines[logged(graph.machines, entry).index]
        if machine.cursor == NONE and machine.lines:
            recount(shop, graph, machine, machine.cursor + 0)


@inlined
def recount_all(shop: LotShop, graph: Graph) -> None:
    """Count on every machine."""
    for index in range(len(shop.machines) if len(shop.near_lines) else 0):
        first = graph.machines[index].cursor + 0
        while first != NONE and graph.nodes[first].machine_predecessor != NONE:
            first = graph.nodes[first].machine_predecessor
        recount(shop, graph, graph.machines[index], first)


@subroutine
def recount(shop: LotShop, graph: Graph, machine: Record, index: int) -> None:
    """Count a machine's changes from its first node on, by one row of the table of longest common subsequences."""
    tally, common, near = graph.tally[0], graph.common_lengths, machine.first_line
    fewest, taken, loads_given = machine.lines + 0, 0, 0
    for column in range(machine.lines + 1):
        common[column] = 0
    while index != NONE and taken - common[machine.lines] < fewest:
        node, taken, loads_given = graph.nodes[index], taken + 1, loads_given + 1
        line = _line_of(shop, graph, node)
        if loads_given >= node.loads:  # it is the node's last line, which those that follow may share
            index, loads_given = node.machine_successor, 0
            while index != NONE:
                node = graph.nodes[index]
                if not (node.joined if machine.is_oven else _line_of(shop, graph, node) == line):
                    break
                line = min(line, _line_of(shop, graph, node))
                if node.loads:
                    break
                index = node.machine_successor
        diagonal = 0
        for column in range(machine.lines):
            above = common[column + 1]
            common[column + 1] = diagonal + 1 if shop.near_lines[near + column] == line else max(above, common[column])
            diagonal = above
        fewest = min(fewest, machine.lines + taken - 2 * common[machine.lines])
    tally.work += 1 + taken * machine.lines // 64
    if fewest != machine.list_changes:
        tally.delta += tally.change_price * (fewest - machine.list_changes)
        tally.list_changes += fewest - machine.list_changes
        edit_machine(graph, machine.index).list_changes = fewest
    machine.recounted = tally.recounts


@inlined
def _line_of(shop: LotShop, graph: Graph, node: Record) -> int:
    return line_number(graph.sublots[node.sublot].order, shop.steps[shop.options[node.option].step].position)
