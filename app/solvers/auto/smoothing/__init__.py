"""Improving a whole schedule by annealing on a smoothed makespan, in which nearly critical paths count too."""
