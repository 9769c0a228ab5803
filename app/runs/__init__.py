"""A run's life: submit, claim, solve, finish. `service.Service` is the way in."""
