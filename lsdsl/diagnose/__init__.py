"""Why a model has no plan, and what in it looks like a mistake."""

from lsdsl.diagnose.leftovers import with_leftovers
from lsdsl.diagnose.mistakes import likely_mistakes
from lsdsl.diagnose.reasons import why_no_plan

__all__ = ["likely_mistakes", "why_no_plan", "with_leftovers"]
