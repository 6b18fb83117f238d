"""What the terminal code needs of the VM besides the public names. It loads no numpy."""

from typing import TYPE_CHECKING

from orchard.vm.errors import counted as counted
from orchard.vm.errors import suggest as suggest

if TYPE_CHECKING:
    from orchard.vm.execution.profile import Cost as Cost
    from orchard.vm.execution.profile import Profile as Profile
    from orchard.vm.model.numbers import Mask as Mask
    from orchard.vm.model.numbers import Number as Number
    from orchard.vm.model.numbers import Vector as Vector
