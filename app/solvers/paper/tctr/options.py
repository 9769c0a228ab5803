"""TCTR's options. Every number defaults to the paper's. A *batch* here is the paper's: a part set."""

from difflib import get_close_matches
from typing import Annotated, Literal

from pydantic import Field

from app.shop.errors import Fault, InputError
from app.shop.limits import MAX_HORIZON
from app.shop.model import Instance
from app.solvers.method import Options

Stage = Literal["core", "gap-insertion", "streams", "adaptive", "full"]
STAGES: tuple[Stage, ...] = ("core", "gap-insertion", "streams", "adaptive", "full")

# A calibration is scheduled in full, so it may be as large as the order itself, or else this large.
CALIBRATION_OPERATIONS = 1_000_000
_CALIBRATION = "options.calibration"

Count = Annotated[int, Field(ge=0, le=10**12)]


class TctrOptions(Options):
    """The options of type-based cyclic template replay."""

    template_solver: Literal["rounding", "cp-sat"] = Field(
        default="rounding",
        description="How a batch's operations get their machines: by rounding the fluid LP, or by CP-SAT as in the "
        "paper, which is far slower.",
    )
    template_time_limit: float = Field(
        default=2.0,
        gt=0,
        le=600,
        description="CP-SAT's seconds for each template. Where it needs them all, two runs may differ.",
    )
    stage: Stage = Field(
        default="full",
        description="How much of the method runs, as in the paper's component study. `core` appends one stream of "
        "each fixed-grid batch. The others add in turn: gap insertion, all streams, adaptive batches, ECT refinement.",
    )
    calibration: dict[str, Count] | list[Count] | None = Field(
        default=None,
        description="Choose the stream on these multiplicities, then replay it once on the instance. A map from job "
        "type to count, or a list in the types' order. It must order the same job types as the instance.",
    )
    rotations: int = Field(default=8, ge=1, le=1_000, description="Starting points tried in each order of a batch.")
    grid_max_copies: int = Field(
        default=12, ge=1, le=1_000, description="The most copies of one job type in a fixed-grid batch."
    )
    grid_max_jobs: int = Field(default=50, ge=1, le=100_000, description="The most jobs in a fixed-grid batch.")
    adaptive_min_copies: int = Field(
        default=4, ge=1, le=1_000, description="The floor of the adaptive cap on copies of one job type in a batch."
    )
    adaptive_max_copies: int = Field(
        default=24, ge=1, le=1_000, description="The ceiling of that cap, which wins over the floor."
    )
    adaptive_extra_copies: int = Field(
        default=2, ge=0, le=1_000, description="Between the two, the cap is log2(1 + jobs) rounded up, plus this."
    )
    adaptive_jobs_factor: int = Field(
        default=4,
        ge=1,
        le=1_000,
        description="An adaptive batch has at most this many times the cap in jobs, or else one job of each type.",
    )

    def includes(self, stage: Stage) -> bool:
        """Return whether the run has this stage of the method."""
        return STAGES.index(self.stage) >= STAGES.index(stage)

    def check_against(self, instance: Instance) -> None:
        """Raise an InputError if the calibration does not fit the instance."""
        self.calibration_of(instance)

    def calibration_of(self, instance: Instance) -> tuple[int, ...] | None:
        """Return the calibration in the order of the job types. Raise an InputError if it does not fit."""
        if self.calibration is None:
            return None
        names = [job_type.name for job_type in instance.shop.job_types]
        counts = _in_order(self.calibration, names)
        if faults := [
            Fault(_CALIBRATION, _mismatch(name, ordered))
            for name, count, ordered in zip(names, counts, instance.multiplicities, strict=True)
            if bool(count) != bool(ordered)
        ]:
            raise InputError("invalid_options", faults[:100])
        trial, most = Instance(instance.shop, counts), max(CALIBRATION_OPERATIONS, instance.operation_count)
        if trial.operation_count > most:
            raise _refusal(f"The calibration has {trial.operation_count:,} operations, and may have {most:,}.")
        if trial.horizon > MAX_HORIZON:
            raise _refusal("The times of the calibration's operations could sum past 2^53. Use fewer copies.")
        return counts


def _in_order(given: dict[str, int] | list[int], names: list[str]) -> tuple[int, ...]:
    if isinstance(given, list):
        if len(given) != len(names):
            raise _refusal(f"The calibration needs a count for each job type: {len(names)}, not {len(given)}.")
        return tuple(given)
    known = set(names)
    for name in given:
        if name not in known:
            hint = "".join(f' Did you mean "{near}"?' for near in get_close_matches(name[:200], names, 1))
            raise _refusal(f'The calibration names the job type "{name[:200]}", which the shop does not have.{hint}')
    return tuple(given.get(name, 0) for name in names)


def _mismatch(name: str, ordered: int) -> str:
    has, lacks = ("instance", "calibration") if ordered else ("calibration", "instance")
    return f'The {has} orders the job type "{name}" and the {lacks} does not. Both must order the same job types.'


def _refusal(message: str) -> InputError:
    return InputError.at("invalid_options", _CALIBRATION, message)
