"""Replanning: going on from a plan at some moment, when the day has gone otherwise.

`news` makes the new instance, `remainder` gives the solvers the work that is left of it, and `changes` says what a
replan did to each order. The rules themselves are in `app.shop.check.replans`.
"""
