"""What the terminal code needs of the VM besides the public names. It loads no numpy."""

from typing import TYPE_CHECKING, TypeAlias

from orchard.vm.errors import counted as counted
from orchard.vm.errors import suggest as suggest

if TYPE_CHECKING:
    from orchard.vm.model import numbers
    from orchard.vm.presolve import progress

Mask: TypeAlias = "numbers.Mask"
Number: TypeAlias = "numbers.Number"
Removed: TypeAlias = "progress.Removed"
Vector: TypeAlias = "numbers.Vector"
