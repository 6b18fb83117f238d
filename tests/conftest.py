"""Fixtures for all the tests."""

import os
import signal
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

# numpy reads this as it loads. Tests run side by side, and BLAS threads would fight for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The user's own rules and cache are no part of a test.
os.environ.pop("ORCHARD_PATH", None)
os.environ["ORCHARD_CACHE"] = str(Path(__file__).parents[1] / ".pytest_cache" / "orchard")
pytest.register_assert_rewrite("support")
pytest_plugins = ["pytester"]


@pytest.fixture
def write(tmp_path: Path) -> Callable[[str, str], Path]:
    """A function that saves a text under a name in the test's own folder, and gives its path."""

    def save(name: str, text: str) -> Path:
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.fixture(params=["numpy", "compiled"])
def kernels(request: pytest.FixtureRequest) -> str:
    """Each set of kernels in turn."""
    if request.param == "compiled":
        pytest.importorskip("orchard.vm.native.core", reason="the native core was not built")
    return request.param


@pytest.fixture
def either_install(kernels: str, monkeypatch: pytest.MonkeyPatch) -> None:
    """With the native core and without it, for what has no `kernels` argument."""
    from orchard.vm.kernels.numpy.arithmetic import FLOATING

    if kernels == "numpy":
        monkeypatch.setattr("orchard.solving.runner.floating_point", lambda name: FLOATING)


@pytest.fixture
def hears_ctrl_c() -> Iterator[None]:
    """Tests that run as a background job inherit an ignored SIGINT."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)
