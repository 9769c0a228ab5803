"""With this folder on its path, a Python process has the method `scripted`, and so do the solvers that it starts."""

from scripted_method import SCRIPTED

from app.solvers.registry import METHODS

METHODS[SCRIPTED.name] = SCRIPTED
