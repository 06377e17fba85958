"""Planning under uncertainty."""

from lsdsl.diagnostics import refusal
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.solving.job import Compiled, Job
from lsdsl.verify.ledger import Ledger


def compile_uncertain(job: Job) -> Compiled:
    raise refusal("planning under uncertainty is not built yet")


def solve_uncertain(job: Job) -> None:
    raise refusal("planning under uncertainty is not built yet")


def verify_uncertain(plant: Plant, plan: Plan) -> Ledger:
    raise refusal("planning under uncertainty is not built yet")
