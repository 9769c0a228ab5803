"""Planning by lots, under the shop floor's rules. `docs/lots.md` explains it."""
