"""Checking a program's claim. The evidence comes from the basis, not from its registers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from typing import TypeAlias

import numpy as np
from attrs import evolve

from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.operations.moving import restore_model
from orchard.vm.proof.accuracy import Prices, Values
from orchard.vm.proof.certificates import CANCELLATION, Checker, Refuted
from orchard.vm.proof.doubts import Judge
from orchard.vm.signals import VERDICTS, Fault
from orchard.vm.state.form import Form
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE
from orchard.vm.state.verdict import Certificate, Doubt, Verdict

# A value or reduced cost within this many tolerances of its bound ends a parametric curve.
_TIGHT = 1000
# A working number this near the model's own differs only by a ratio test's overrun, or by rounding.
STRAYED = 1e-7

# Evidence that has passed the checker, and what doubt is left.
Finding: TypeAlias = tuple[Certificate, Doubt | None]


class CheckingKernels(ABC):
    """Kernels with a quicker way through the same tests, for the commonest case."""

    @abstractmethod
    def plain_optimum(self, m: Machine, form: Form) -> Certificate | None:
        """The certificate, if the checker would pass it and the judge would have no doubt."""


def moment(m: Machine) -> tuple[int, Scalar, Scalar]:
    """What changes when a program goes on from a verdict."""
    return m.iterations, m.work.rhs_t, m.work.cost_t


def verify(m: Machine, *, past_t: bool = True) -> None:
    """Prove `status`, or make it `unverified`. The verdict keeps whatever is left in doubt."""
    if (claim := m.verdict.status) not in VERDICTS:
        return
    evidence, doubt, reason = None, None, ""
    # At the end of a curve the basis is still feasible, and a proof at t would be sought in vain.
    beyond = _proof_past_t(m) if past_t and claim == "infeasible" and _is_feasible(m) else None
    if beyond is None:
        try:
            evidence, doubt = weigh(m, claim)
        except Refuted as failure:
            reason = f"the program claimed {claim}, but {failure}"
        if doubt and doubt.grave:
            reason = f"the claim of {claim} is in doubt: {doubt.reason}"
        beyond = _proof_past_t(m) if reason and past_t else None
    status, certificate = ("unverified", None) if reason else (claim, evidence)
    if beyond:
        status, certificate, doubt = claim, evolve(beyond, past_t=True), None
        reason = f"the model is {claim} past t = {m.arithmetic.show(m.work.t)}"
    m.verdict = Verdict(status, reason, certificate, claim, evidence, doubt, moment(m))


def _is_feasible(m: Machine) -> bool:
    broken = (m.basis.excess() > m.work.tolerance, m.work.lower > m.work.upper)
    return not any(map(np.count_nonzero, broken))


def take_if_proven(m: Machine, verdict: str) -> bool:
    """Give an exact machine this verdict if its basis proves it, and otherwise none."""
    m.claim(verdict)
    verify(m, past_t=False)
    proof = m.verdict.certificate
    if proof is None or (verdict == "optimal" and not _is_own_optimum(m, proof)):
        m.claim("")
    return m.verdict.certificate is not None


def _is_own_optimum(m: Machine, proof: Certificate) -> bool:
    """The checker may prove an optimum from a basis just beside it, which ranging cannot use."""
    rho = m.pricing_vector()
    if (m.basis.excess() > 0).any() or (-m.form.sense * rho != proof.duals).any():
        return False
    return not m.work.bounds_move or bool((m.basis.move * m.reduced(m.work.c, rho) >= 0).all())


def farkas_weights(m: Machine) -> Vector:
    """The Farkas vector times P, in the model's units."""
    proof, form = m.verdict.certificate, m.form_at_t()
    if proof is None or proof.farkas is None:
        hint = "run `verify` first" if m.verdict.status == "infeasible" else "test `status` first"
        raise Fault("there is no proof without a verified `infeasible`", hint)
    if proof.crossed:
        return _unit(
            m, int(np.where(form.lower > form.upper, form.lower - form.upper, m.zero).argmax())
        )
    if proof.weights is not None:
        return proof.weights.copy()
    weights = form.P.price(proof.farkas)
    if not m.arithmetic.exact:
        rounding = CANCELLATION * form.P.magnitudes().price(abs(proof.farkas))
        unbounded = ~finite(np.where(weights > 0, form.upper, form.lower))
        # The check allowed a weight on a missing bound more noise than one that counts.
        weights[unbounded | (abs(weights) <= rounding / 1000)] = 0
    return weights


def weigh(m: Machine, verdict: str) -> Finding:
    """The evidence that the basis gives for this verdict. It raises `Refuted` if there is none."""
    form, kernels = m.form_at_t(), m.arithmetic
    if verdict == "optimal" and isinstance(kernels, CheckingKernels):
        plain = kernels.plain_optimum(m, form)
        if plain is not None:
            return plain, None
    case = _Case(m, form)
    provers = {"optimal": case.optimal, "infeasible": case.infeasible, "unbounded": case.unbounded}
    certificate, doubt = provers[verdict]()
    return evolve(certificate, exact=True) if m.arithmetic.exact else certificate, doubt


def _proof_past_t(m: Machine) -> Certificate | None:
    """A parametric program ends at the last t with an optimum, so its claim is about larger t.

    A proof is linear in t. If it is tight here and holds further on, it holds for every larger t.
    """
    work, status, r, s, finding = m.work, m.verdict.status, m.choice.r, m.choice.s, None
    ahead, tight = max(abs(work.t), 1), _TIGHT * work.tolerance
    with suppress(Refuted):
        if status == "infeasible" and r != NONE and m.basis.excess()[r] >= -tight:
            if work.bounds_move or work.q.any():
                weights = _unit(m, m.basis.column_of[r])
                finding = _Case(m, m.form_at_t(rhs_ahead=ahead)).farkas(weights)
        elif status == "unbounded" and s != NONE and m.products.delta_current and work.sigma.any():
            is_tight = abs(m.products.delta[s]) <= tight
            finding = _Case(m, m.form_at_t(cost_ahead=ahead)).unbounded() if is_tight else None
    if finding is None or (finding[1] and finding[1].grave):
        return None
    return evolve(finding[0], exact=m.arithmetic.exact)


def _unit(m: Machine, j: int) -> Vector:
    return m.arithmetic.numbers(np.arange(m.width) == j)


def works_on_the_model(m: Machine) -> bool:
    """Whether the working copy is the user's model, rather than a phase one or a perturbation."""
    form = m.form_at_t()
    return all(
        _agree(m, working, own)
        for working, own in (
            (m.work.c, form.c * m.work.column_scale * m.work.cost_scale),
            (m.work.lower * m.work.column_scale, form.lower),
            (m.work.upper * m.work.column_scale, form.upper),
            (m.work.Q, form.Q * m.work.row_scale),
        )
    )


def is_altered(m: Machine) -> bool:
    """Whether a program has made the working copy differ from the model."""
    return m.work.altered and not works_on_the_model(m)


def as_modelled(m: Machine) -> Machine:
    """The machine, or if a program has altered its numbers, a copy that has the model's own."""
    if not is_altered(m):
        return m
    restore_model(twin := m.snapshot())
    return twin


def _agree(m: Machine, working: Vector, own: Vector) -> bool:
    differ = working != own
    if not np.count_nonzero(differ):
        return True
    # Shifts add up their steps with rounding.
    allowed = m.arithmetic.rounding * np.minimum(abs(working[differ]), abs(own[differ]))
    return bool((abs(working[differ] - own[differ]) <= allowed + m.arithmetic.rounding).all())


class _Case:
    """Draws evidence from a basis, for the checker to test and the judge to weigh."""

    def __init__(self, m: Machine, form: Form) -> None:
        self.m, self.form = m, form
        self.checker = Checker(m.model, form, m.arithmetic, moved=form is not m.form)
        # Rationals leave no doubt.
        self.judge = None if m.arithmetic.exact else Judge(m, form)

    def _point(self) -> Values:
        m, judge = self.m, self.judge
        if judge is None:
            return Values(m, m.work.Q, m.basis.x())
        x = _unstrayed(m.basis.value, np.where(m.basis.move < 0, judge.upper, judge.lower))
        x[m.basis.column_of] = m.basis.V
        return Values(m, _unstrayed(m.work.Q, judge.Q), x)

    def _columns(self, values: Values) -> Vector:
        """The model's own columns, in its units."""
        unscaled: Vector = (values.x * self.m.work.column_scale)[: self.m.first_slack]
        return unscaled

    def _measured(self, point: Values) -> Values:
        """The point with its slacks measured from the model's Q, which a program may have left."""
        if self.judge:
            point.x[self.m.first_slack :] += self.judge.Q - point.rhs
        return point

    def optimal(self) -> Finding:
        m = self.m
        point, prices = self._point(), Prices(m, self.form.c * m.work.column_scale)
        certificate = self.checker.optimum(self._columns(point), prices.y * m.work.row_scale)
        doubt = self.judge.optimum(self._measured(point), prices) if self.judge else None
        return certificate, doubt

    def infeasible(self) -> Finding:
        if crossed := self.checker.crossed_bounds():
            return Certificate(farkas=self.m.arithmetic.zeros(self.m.height), crossed=crossed), None
        findings, failures = [], []
        for weights in self._weights():
            try:
                findings.append(self.farkas(weights))
            except Refuted as failure:
                failures.append(failure)
                continue
            if not ((doubt := findings[-1][1]) and doubt.grave):
                return findings[-1]
        if not findings:
            raise failures[0]
        return findings[0]

    def _weights(self) -> Iterator[Vector]:
        """The dual's proof is row r. A phase one's is the violations' signs, or its costs."""
        m = self.m
        if m.choice.r != NONE:
            yield _unit(m, m.basis.column_of[m.choice.r])
        signs = np.where(m.basis.lower > m.basis.V, -1, 1) * (m.basis.excess() > m.work.tolerance)
        for basic in (m.arithmetic.numbers(signs), m.work.c[m.basis.column_of]):
            weights = m.arithmetic.zeros(m.width)
            weights[m.basis.column_of] = basic
            yield weights

    def farkas(self, weights: Vector) -> Finding:
        m = self.m
        prices = Prices(m, weights)
        certificate = self.checker.farkas(prices.y * m.work.row_scale, m.work.row_scale)
        doubt = self.judge.infeasibility(m.basis.x(), prices, weights) if self.judge else None
        return certificate, doubt

    def unbounded(self) -> Finding:
        m, point = self.m, self._point()
        if m.choice.s == NONE or m.basis.row_of[m.choice.s] >= 0:
            self.checker.feasible_point(self._columns(point))
            raise Refuted("s names no nonbasic column whose edge could be the ray")
        edge = Values(m, m.arithmetic.zeros(m.height), _unit(m, m.choice.s))
        ray = self._columns(edge)
        certificate = self.checker.unboundedness(
            self._columns(point),
            -ray if self.checker.costs.dot(ray) > 0 else ray,
            m.work.column_scale[: m.first_slack],
        )
        doubt = self.judge.unboundedness(self._measured(point), edge) if self.judge else None
        return certificate, doubt


def _unstrayed(working: Vector, own: Vector) -> Vector:
    if not np.count_nonzero(working != own):
        return working.copy()
    return np.where(abs(working - own) <= STRAYED * (1 + abs(working)), own, working)
