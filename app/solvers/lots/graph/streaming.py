"""When a sublot's batches end at one step (lot streaming), at a cost that does not depend on their number.

Where all machines are open alike and nothing waits across a break, a batch's end is convex in its rank, and the first
and the last settle the rest. Elsewhere a node carries its whole curve of ends, as straight segments.
"""

from app.solvers.kernels.compiling import inlined
from app.solvers.lots.graph.nodes import MOST_SEGMENTS, Graph
from app.solvers.lots.plan.open_time import fit_unbroken, span_at, span_ending, to_clock, to_open
from app.solvers.lots.plan.records import Record, Records
from app.solvers.lots.plan.tables import LotShop, changeover


@inlined
def machine_ready(shop: LotShop, graph: Graph, before: int, option: Record) -> tuple[int, int]:
    """Return the open time at which the machine is free after a node, or after NONE, and its changeover."""
    if before < 0:
        return shop.machines[option.machine].free, option.first_changeover
    return graph.nodes[before].end, changeover(shop, shop.options[graph.nodes[before].option], option)


@inlined
def time_by_ends(graph: Graph, node: Record, option: Record, ready: int) -> None:
    """Time a node from its sublot's first and last arrivals. Here `key` and `leaves_*` are in open time too."""
    sublot = graph.sublots[node.sublot]
    if node.job_predecessor < 0:
        arrives_first = arrives_full = arrives_last = graph.segments[sublot.curve].time
    else:
        source = graph.nodes[node.job_predecessor]
        arrives_first, arrives_last = source.leaves_first, source.leaves_last
        arrives_full = arrives_last - (source.end - source.last)
    pace, start = sublot.size * option.time, max(ready, arrives_first)
    unhindered = start + sublot.batches * pace
    last = max(unhindered, arrives_full + pace)
    end = max(last, arrives_last) + sublot.rest * option.time
    node.key, node.first, node.last, node.end = start, start + pace, last, end
    node.leaves_first, node.leaves_last = start + pace + option.lag, end + option.lag
    node.waits_for_machine, node.starved = ready >= arrives_first, end > unhindered + sublot.rest * option.time


@inlined
def time_by_curve(shop: LotShop, graph: Graph, node: Record, option: Record, ready: int) -> None:
    """Time a node from its sublot's curve of arrivals. Here `key` and `leaves_*` are by the clock.

    The curve is taken a piece at a time. A piece is batches that arrive at even steps of this machine's open time, so
    it ends where the source's segment does, or where either machine opens or closes.
    """
    spans, segments, sublot, machine = (
        shop.spans,
        graph.segments,
        graph.sublots[node.sublot],
        shop.machines[node.machine],
    )
    if node.timed != graph.tally[0].stamp:  # the other curve is kept for an undo
        node.timed, node.curve = graph.tally[0].stamp, node.curve ^ MOST_SEGMENTS
    from_node = node.job_predecessor >= 0
    source = graph.nodes[node.job_predecessor if from_node else node.index]
    source_machine, lag, source_span = shop.machines[source.machine], shop.options[source.option].lag, source.span
    segment, count, offset = (
        (source.curve, source.segments, 0) if from_node else (sublot.curve, sublot.segments, sublot.offset)
    )
    last_segment = segment + count - 1
    arrives_last = source.leaves_last if from_node else segments[last_segment].time
    same_time = from_node and lag == 0 and source_machine.first_span == machine.first_span
    span = span_at(spans, machine, node.span, arrives_last)
    all_there = to_open(spans[span], arrives_last)
    at_once = all_there <= ready or (from_node and sublot.batches == 1 and sublot.rest == 0)

    pace, free, batch, start = sublot.size * option.time, ready, 0, ready
    node.segments = node.checksum = 0
    while batch < sublot.batches:
        arrival, slope, count = all_there, 0, sublot.batches - batch
        if not at_once:
            while segment < last_segment and segments[segment + 1].batch <= batch + offset:
                segment += 1
            slope = segments[segment].slope
            arrival = segments[segment].time + (batch + offset - segments[segment].batch) * slope
            if segment < last_segment:
                count = min(count, segments[segment + 1].batch - offset - batch)
            if not same_time:
                if from_node:
                    source_span = span_ending(spans, source_machine, source_span, arrival)
                    count = _within(count, slope, spans[source_span].after - arrival)
                    arrival = to_clock(spans[source_span], arrival) + lag
                span = span_at(spans, machine, span, arrival)
                closed = arrival < spans[span].opens
                count = _within(count, slope, (spans[span].opens if closed else spans[span].closes) - arrival)
                arrival, slope = to_open(spans[span], arrival), 0 if closed else slope
        begin = max(free, arrival)
        if batch == 0:
            start, node.waits_for_machine = begin, ready >= arrival
        if option.uninterrupted:
            span = span_ending(spans, machine, span, begin)
            room = spans[span].after - pace
            if begin <= room:
                count = min(_within(count, pace, room - begin), _within(count, slope, room - arrival))
            else:
                count, begin = 1, _end_unbroken(spans, span, begin, sublot.size, option.time) - pace
        free = _serve(segments, node, batch, count, arrival, slope, begin, pace)
        batch += count

    end = max(free, all_there) + sublot.rest * option.time if sublot.rest else free
    if sublot.rest and option.uninterrupted:
        span = span_ending(spans, machine, span, max(free, all_there))
        end = _end_unbroken(spans, span, max(free, all_there), sublot.rest, option.time)
    node.first, node.last, node.end = segments[node.curve].time, free, end
    node.starved = not at_once and end > start + sublot.batches * pace + sublot.rest * option.time
    span = node.span = span_ending(spans, machine, node.span, start + (pace > 0))
    node.key = to_clock(spans[span], start)
    span = span_ending(spans, machine, span, node.first)
    node.leaves_first = to_clock(spans[span], node.first) + option.lag
    span = span_ending(spans, machine, span, end)
    node.leaves_last = max(to_clock(spans[span], end), arrives_last if from_node else 0) + option.lag


@inlined
def _within(count: int, slope: int, room: int) -> int:
    """Return how many of `count` moments, `slope` apart, lie within `room` of the first."""
    return count if slope * (count - 1) <= room else room // slope + 1


@inlined
def _end_unbroken(spans: Records, span: int, begin: int, copies: int, time: int) -> int:
    """Return the open time at which these copies end, if none may pause."""
    while copies and time:
        span, begin = fit_unbroken(spans, span, begin, time)
        fitting = min(copies, (spans[span].after - begin) // time)
        begin, copies = begin + fitting * time, copies - fitting
    return begin


@inlined
def _serve(
    segments: Records, node: Record, batch: int, count: int, arrival: int, slope: int, begin: int, pace: int
) -> int:
    """Add a piece to the node's curve, and return its end. The machine keeps its own pace until its queue is gone."""
    if begin + (count - 1) * pace >= arrival + (count - 1) * slope:
        _extend(segments, node, batch, count, begin + pace, pace)
        return begin + count * pace
    queued = (begin - arrival) // (slope - pace) + 1 if begin > arrival else 0
    if queued:
        _extend(segments, node, batch, queued, begin + pace, pace)
    _extend(segments, node, batch + queued, count - queued, arrival + queued * slope + pace, slope)
    return arrival + (count - 1) * slope + pace


@inlined
def _extend(segments: Records, node: Record, batch: int, count: int, time: int, slope: int) -> None:
    """Add a segment. A curve that is full takes a chord instead, and is then only an estimate."""
    node.checksum += (batch + 1) * time + slope
    if node.segments:
        last = segments[node.curve + node.segments - 1]
        if (slope == last.slope or count == 1) and time == last.time + (batch - last.batch) * last.slope:
            return
        if node.segments == MOST_SEGMENTS:
            last.slope = (time + (count - 1) * slope - last.time) // (batch + count - 1 - last.batch)
            return
    added = segments[node.curve + node.segments]
    added.batch, added.time, added.slope = batch, time, slope
    node.segments += 1
