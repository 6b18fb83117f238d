"""Writing the proof of a verdict for somebody else's checker, or saying why there is none."""

from __future__ import annotations

import reprlib
from math import isclose

from orchard.display.wording import with_name
from orchard.formats.files.saving import check_writable
from orchard.formats.vipr import Vipr
from orchard.formats.writing import write_text
from orchard.inputs.arguments import PathLike, as_path, as_seconds
from orchard.solving.result import Result, is_outdated
from orchard.solving.solve import CHANGED_MODEL, solve
from orchard.vm.errors import ArgumentError
from orchard.vm.model.numbers import Number

# How far an optimum that was checked in floating point may be from the true one, for its size.
_ACCURACY = 1e-6


def write_certificate(result: Result, path: PathLike, *, time_limit: float | None = None) -> None:
    """Write the proof of a result's optimum or infeasibility, in the VIPR format.

    The proof is exact, and is of `result.model` with its numbers as written. So a result in floats
    is first solved again in rationals, from its basis, with this `time_limit` in seconds. A last
    suffix of .gz, .bz2 or .xz compresses, and "-" is standard output.

    `ArgumentError` says why there is no proof: the model is unbounded, the result has no verdict,
    the exact answer is another, or time ran out. A file that cannot be written raises `FileError`.
    Either way, an existing file stays as it was.
    """
    if not isinstance(result, Result):
        message = f"the result must be a Result, not {reprlib.repr(result)}"
        raise ArgumentError(message, hint="pass what orchard.solve returns, and then the path")
    target = as_path(path, "the certificate's file")
    if time_limit is not None:
        as_seconds(time_limit, "the time limit")
    if target != "-":
        check_writable(target)
    write_text(target, certificate_text(result, time_limit))


def certificate_text(result: Result, time_limit: float | None) -> str:
    """The proof. If there is none, `ArgumentError` says why."""
    exact = _exact_answer(result, time_limit)
    claim = "the optimum" if exact.status == "optimal" else "infeasibility"
    comments = [with_name(f"Orchard's proof of {claim}", result.model)]
    if CHANGED_MODEL in result.warnings:
        comments.append(CHANGED_MODEL)
    comments += result.model.warnings
    vipr = Vipr(exact.model, comments)
    if exact.status == "infeasible":
        return vipr.infeasibility(exact.farkas)
    assert exact.objective is not None and exact.x is not None and exact.duals is not None
    return vipr.optimum(exact.objective, exact.x, exact.duals)


def _exact_answer(result: Result, time_limit: float | None) -> Result:
    if result.status == "unbounded":
        hint = "the report and the result's `x` and `ray` give the point and the ray that prove it"
        raise _refusal("the model is unbounded, and the VIPR format cannot say so", hint)
    if not result.checked:
        hint = "only an optimum or infeasibility has one, so first let a solve reach its verdict"
        raise _refusal(f"the solve ended as {result.status}, with no verdict", hint)
    if is_outdated(result):
        raise _refusal("the model's arrays were written to after the solve", "solve it again")
    # `checked` does not tell, since an answer that was proved exactly may be given in floats.
    evidence = result.duals if result.status == "optimal" else result.farkas
    if evidence is not None and evidence.dtype == object:
        return result

    exact = solve(result.model, exact=True, basis=result.basis, time_limit=time_limit)
    if not exact.checked:
        hint = "exact numbers can take far longer than floats, so allow more time"
        raise _refusal(f"the solve in exact arithmetic ended as {exact.status}", hint)
    if exact.status != result.status:
        difference = f"the model is {exact.status}, not {result.status}"
    elif exact.objective is not None and not _is_near(exact.objective, result.objective):
        difference = f"the optimum is {float(exact.objective):.10g}, not {result.objective:.10g}"
    else:
        return exact
    hint = (
        "a certificate allows for no rounding; write the numbers exactly, or solve with --exact "
        "(exact=True in Python) to prove the answer for them as they stand"
    )
    raise _refusal(f"with its numbers taken literally, {difference}", hint)


def _is_near(exact: Number, given: Number | None) -> bool:
    return given is not None and isclose(exact, given, rel_tol=_ACCURACY, abs_tol=_ACCURACY)


def _refusal(cause: str, hint: str) -> ArgumentError:
    return ArgumentError(f"no certificate was written: {cause}", hint=hint)
