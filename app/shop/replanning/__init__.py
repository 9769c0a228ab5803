"""Replanning: going on from a plan at some moment, when the day has gone otherwise.

`news` makes the instance of a replan, and `following` that of a fresh export that follows a plan. Both fill a `draft`
from the `plan_before`, and `binding` says what of it may not change. `running` does the same for a first plan with work
under way. `remainder` gives the solvers the work that is left, and `changes` says what a replan did to each order. The
rules themselves are in `app.shop.check.replans`.
"""
