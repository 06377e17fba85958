"""Published benchmark formats, as plain numbers and as models."""

from lsdsl.importers.pigment import PigmentInstance, pigment_model, read_pigment
from lsdsl.importers.trigeiro import TrigeiroInstance, read_trigeiro, trigeiro_model

__all__ = ["PigmentInstance", "TrigeiroInstance", "pigment_model", "read_pigment", "read_trigeiro", "trigeiro_model"]
