"""The schemas of the questions that a run answers."""

from app.api.schemas.parts import MOMENT, NAME, OPTIONAL_NAME, ORDINAL, Schema, described, object_of


def question_schemas(others: dict[str, Schema]) -> dict[str, Schema]:
    """`others` are the schemas of runs, on which these build."""
    shared = {name: others["ReplanIn"]["properties"][name] for name in ("name", "time_limit", "seed")}
    shared["at"] = described(MOMENT, "Nothing before it changes. By default, the moment that the plan was made from.")
    order = {"job_type": NAME, "quantity": ORDINAL, "order": described(OPTIONAL_NAME, "The new order's name.")}
    return {
        "PromiseIn": object_of(order | shared, "job_type", "quantity"),
        "RemediesIn": object_of({"order": described(NAME, "Count only this order's lateness."), **shared}),
    }
