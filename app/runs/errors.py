"""Why work in a child process came to nothing."""


class ChildLostError(Exception):
    """A child process has gone. The message completes "The solver …"."""

    def __init__(self, how: str, *, out_of_memory: bool = False) -> None:
        super().__init__(how)
        self.out_of_memory = out_of_memory


class AnalysisFailedError(Exception):
    """The process that solves an LP or builds a cycle was lost. The same call may work later."""

    code = "analysis_failed"
