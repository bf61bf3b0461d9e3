"""What every engine is given: a specification with every limit decided."""

from dataclasses import dataclass, replace
from functools import cached_property

from firgen.design import Scope
from firgen.response.scales import Scales
from firgen.response.structure import Structure
from firgen.spec.mask import Mask
from firgen.spec.specification import Specification


@dataclass(frozen=True)
class Problem:
    """A longer filter contains the shorter ones of its type, so each type has one structure."""

    specification: Specification
    structures: tuple[Structure, ...]
    bits: int

    @cached_property
    def mask(self) -> Mask:
        return self.specification.mask

    @property
    def max_depth(self) -> int | None:
        return self.specification.max_depth

    @property
    def max_value(self) -> int:
        """The paper's c_max."""
        return 2 << self.bits

    @property
    def scales(self) -> Scales:
        return Scales.allowed_by(self.specification.scaling, self.bits)

    @property
    def can_double(self) -> bool:
        """Whether twice a design is a design too, at the same cost, as long as it fits the word length."""
        return isinstance(self.specification.scaling, str)

    @property
    def scope(self) -> Scope:
        lengths = tuple((structure.type, structure.taps) for structure in self.structures)
        return Scope(lengths, self.bits, self.max_depth, self.max_value)

    def with_bits(self, bits: int) -> "Problem":
        return replace(self, bits=bits)

    def largest_scale(self, structure: Structure) -> float:
        """No response exceeds the sum of the taps' magnitudes, and the pass band must be reached."""
        gain = max(region.least_gain for region in self.mask)
        return float(min(structure.taps * 2**self.bits / gain, self.scales.high))
