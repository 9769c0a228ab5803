"""Type-based cyclic template replay (TCTR), as section 5 of the paper and its supplement define it.

A small batch stands for the whole order (`batches`). Its operations are given machines (`templates`) and put in
circular orders (`streams`). Each stream is repeated until the order is done (`replay`), and the best one wins
(`screening`).
"""

from app.solvers.tctr.method import TCTR, solve
from app.solvers.tctr.options import TctrOptions

__all__ = ["TCTR", "TctrOptions", "solve"]
