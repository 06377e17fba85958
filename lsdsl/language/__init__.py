"""The front end: a .lsm model and its tables become a Plant."""

from lsdsl.language.loading import Loaded, load, load_text
from lsdsl.language.settings import parse_setting

__all__ = ["Loaded", "load", "load_text", "parse_setting"]
