"""The schemas of the requests to a published plan."""

from app.api.schemas.parts import ID, MOMENT, NAME, ORDINAL, Schema, described, object_of, reference


def plan_schemas(others: dict[str, Schema]) -> dict[str, Schema]:
    """`others` are the schemas of instances and runs, on which these build."""
    progress = {
        "order": NAME,
        "step": described(ORDINAL, "Its position in the order's route."),
        "completed": {"type": "integer", "minimum": 0, "description": "All the copies that have finished it so far."},
        "machine": described(NAME, "Where the step is being done."),
        "at": described(MOMENT, "When the count was made. By default, when it is received."),
    }
    downtime = others["ReplanIn"]["properties"]["downtime"]["items"]
    return {
        "PublicationIn": object_of({"run_id": ID}, "run_id"),
        "ReportIn": {"oneOf": [reference("ProgressReportIn"), downtime]},
        "ProgressReportIn": object_of(progress, "order", "step", "completed"),
        "PlanReplanIn": described(others["ReplanIn"] | {"required": []}, "With no `at`, it is from now."),
    }
