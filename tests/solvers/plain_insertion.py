"""Earliest-gap insertion as the paper words it, slowly, to test the compiled methods against."""


class Machines:
    def __init__(self, count):
        self.busy = [[] for _ in range(count)]

    @property
    def makespan(self):
        return max(end for intervals in self.busy for _, end in intervals)

    def earliest(self, machine, time, ready):
        for start, end in sorted(self.busy[machine]):
            if ready + time <= start:
                break
            ready = max(ready, end)
        return ready

    def place(self, times, ready, machine=None, append=False):
        """Place a step on this machine, or else by ECT, and return its end."""
        if machine is None:
            starts = {machine: self.earliest(machine, time, ready) for machine, time in times.items()}
            machine = min(times, key=lambda at: (starts[at] + times[at], starts[at], times[at], at))
        if append:
            ready = max([ready, *(end for _, end in self.busy[machine])])
        start = self.earliest(machine, times[machine], ready)
        self.busy[machine].append((start, start + times[machine]))
        return start + times[machine]
