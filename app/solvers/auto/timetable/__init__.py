"""Building schedules from a timetable: a fluid plan that says when each step is done, as well as where."""
