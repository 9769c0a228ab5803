"""A schedule as a Gantt chart in SVG."""
