"""The front end: a .lsm model and its tables become a Plant."""

from lsdsl.language.evaluation.settings import parse_setting
from lsdsl.language.loading import Loaded, load, load_text

__all__ = ["Loaded", "load", "load_text", "parse_setting"]
