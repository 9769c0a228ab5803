"""Every method, by name. The API, the command line, the page and the tests all read this."""

from app.shop.errors import InputError
from app.shop.features import features_of
from app.shop.limits import MAX_HORIZON, Limits
from app.shop.model import Instance
from app.solvers import auto, cp_sat_method
from app.solvers.lots import baselines
from app.solvers.method import AnyMethod, Options
from app.solvers.paper import dispatching, event_dp, hga, j_alns, slot_linking, tctr
from app.solvers.paper_shop import PaperShop

_ALL: tuple[AnyMethod, ...] = (
    auto.AUTO,
    tctr.TCTR,
    j_alns.J_ALNS,
    hga.HGA,
    cp_sat_method.CP_SAT,
    baselines.EDD,
    baselines.ATCS,
    dispatching.FIFO,
    dispatching.SPT,
    dispatching.MWKR,
    slot_linking.SLOT_LINKING,
    event_dp.EVENT_DP,
)
METHODS = {method.name: method for method in _ALL}
DEFAULT_METHOD = _ALL[0].name


def admit(instance: Instance, method: AnyMethod, options: Options, limits: Limits) -> None:
    """Raise an InputError if this run could not be carried out."""
    operations = instance.operation_count
    if operations > limits.max_operations:
        message = (
            f"The instance has {operations:,} operations, and a run of any method may have {limits.max_operations:,}. "
            "Its fluid bound and its cycle are still available."
        )
        raise InputError.at("too_many_operations", "instance", message)
    if not method.holds(_as_planned(instance, method)):
        most = method.max_operations
        cause = f"at most {most:,} operations" if most and operations > most else "no shop as large as this one"
        able = next(other.name for other in METHODS.values() if other.holds(_as_planned(instance, other)))
        message = f'The method "{method.name}" holds {cause}, and the instance has {operations:,}. Use "{able}".'
        raise InputError.at("too_large_for_method", "method", message)
    if (horizon := _horizon(instance)) > MAX_HORIZON:
        shop = instance.shop
        message = (
            f"The times of all operations could sum to {shop.to_decimal(horizon):,}. With {shop.decimals} "
            f"decimal places that passes 2^53, and could not be kept exact. Use fewer decimals or a larger time unit."
        )
        raise InputError.at("horizon_too_large", "instance", message)
    options.check_against(_as_planned(instance, method))


def _as_planned(instance: Instance, method: AnyMethod) -> Instance:
    """Return the instance that the method itself will be given."""
    return instance if features_of(instance).within(method.sound_for) else PaperShop(instance).instance


def _horizon(instance: Instance) -> int:
    """Return when the work would end if every operation had the longest changeover and waited for the one before."""
    longest_rule = max((rule.time for rule in instance.shop.changeovers), default=0)
    between = sum(
        copies * (step.wait + longest_rule + max((ticks for _, ticks in step.setups), default=0))
        for job_type, copies in instance.demand
        for step in job_type.steps
    )
    moments = [cohort.ready for cohort in instance.cohorts] + [span.ends.ticks for span in instance.downtime]
    return instance.horizon + between + max([0, *moments])
