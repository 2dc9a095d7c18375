"""Job files: reading them and evaluating them.

`loading` reads a file into a `job`, which is made of `inputs` and other `sections`. `first_order`
gives its `evaluation`, through `citing`, `computing` and `final_results`; `methods` goes on from
there, and `writing` puts the results in a table.
"""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from dcc.lazy import lazy_names as _lazy_names

__all__ = [
    "Evaluation",
    "Job",
    "JobError",
    "by_limits",
    "by_monte_carlo",
    "by_second_order",
    "evaluate",
    "job_schema",
    "load_job",
    "write_results",
]

if _TYPE_CHECKING:
    from chain.jobs.errors import JobError
    from chain.jobs.evaluation import Evaluation
    from chain.jobs.first_order import evaluate
    from chain.jobs.job import Job, job_schema
    from chain.jobs.loading import load_job
    from chain.jobs.methods import by_limits, by_monte_carlo, by_second_order
    from chain.jobs.writing import write_results
else:
    __getattr__, __dir__ = _lazy_names(
        __name__,
        {
            "errors": "JobError",
            "evaluation": "Evaluation",
            "first_order": "evaluate",
            "job": "Job job_schema",
            "loading": "load_job",
            "methods": "by_limits by_monte_carlo by_second_order",
            "writing": "write_results",
        },
    )
