"""Type-based cyclic template replay (TCTR), as section 5 of the paper and its supplement define it.

A small *part set* stands for the whole instance (`part_sets`). The paper and the options call it a batch, but it is no
transfer batch. Its operations are given machines (`templates`) and put in circular sequences (`streams`). Each stream
is repeated until the instance is done (`replay`), and the best one wins (`screening`).
"""

from app.solvers.paper.tctr.method import TCTR, solve
from app.solvers.paper.tctr.options import TctrOptions

__all__ = ["TCTR", "TctrOptions", "solve"]
