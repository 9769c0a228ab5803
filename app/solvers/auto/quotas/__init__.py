"""Building schedules from quotas: how many copies of each step each machine does, by the fluid LP."""
