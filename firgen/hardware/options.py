"""The hardware options: the ``[hardware]`` table of a specification."""

from typing import Annotated

from firgen.spec.numbers import integer_between
from firgen.spec.record import Record


class Hardware(Record):
    input_width: Annotated[int, integer_between(2, 64)] = 16
