"""Compare the two sets of kernels on random scripts: python tests/fuzz/lockstep.py COUNT."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support.lockstep import run_in_lockstep
from support.models import random_model, tied_model
from support.scripts import is_random, random_script

if __name__ == "__main__":
    for seed in range(int(sys.argv[1])):
        model = tied_model(seed, 36) if seed % 4 else random_model(seed)
        try:
            run_in_lockstep(random_script(seed), model, set(), 5, seed, is_random)
        except AssertionError as difference:
            sys.exit(f"seed {seed}: {difference}")
    print("no difference")
