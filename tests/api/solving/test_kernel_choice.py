"""What happens where the native core is missing, or older than its source."""

import sys

import numpy as np
import pytest

import orchard
from orchard.solving import settings
from orchard.vm.kernels.numpy.arithmetic import FLOATING
from support.paths import WORKSHOP


def forget():
    settings._native_core.cache_clear()
    settings.explain_slowness.cache_clear()


@pytest.fixture(autouse=True)
def _anew():
    forget()
    yield
    forget()


@pytest.fixture
def not_built(monkeypatch):
    monkeypatch.setitem(sys.modules, "orchard.vm.native.core", None)


def test_auto_is_the_native_core():
    pytest.importorskip("orchard.vm.native.core", reason="the native core was not built")
    assert settings.floating_point("auto") is settings.floating_point("compiled") is not FLOATING


def test_only_a_large_solve_says_why_it_is_slow_and_only_once(not_built, caplog):
    large = orchard.from_arrays(np.ones(80), np.ones((80, 80)), row_upper=1)
    assert orchard.solve(WORKSHOP).status == "optimal"
    assert orchard.solve(large, kernels="numpy").status == "optimal"
    assert not caplog.messages
    assert orchard.solve(large).status == orchard.solve(large).status == "optimal"
    (message,) = caplog.messages
    assert "was not built" in message and "C compiler" in message


def test_asking_for_it_gives_a_warning_and_numpy(not_built, caplog):
    assert orchard.solve(WORKSHOP, kernels="compiled").objective == pytest.approx(2200)
    assert "was not built" in caplog.text


def test_a_build_of_other_source_is_not_used(monkeypatch, caplog):
    pytest.importorskip("orchard.vm.native.core", reason="the native core was not built")
    monkeypatch.setattr(settings.sources, "source_files", lambda folder: [WORKSHOP])
    assert settings.floating_point("auto") is FLOATING
    assert "has changed since it was built" in caplog.text
