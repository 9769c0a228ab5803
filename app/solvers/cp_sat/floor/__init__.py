"""CP-SAT under the shop floor's rules. Only `model`, `positions` and `search` load OR-Tools."""
