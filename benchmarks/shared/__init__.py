"""What the scripts share. Import it before numpy, to keep the solvers on one thread."""

import os
import sys
from pathlib import Path

# numpy reads this as it loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The corpus's table and the HiGHS reference are shared with the tests.
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
