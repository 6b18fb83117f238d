"""Random directions, and HiGHS's opinion of a parametric curve."""

import numpy as np
from attrs import evolve

from support.highs import reference_answer, run_highs
from support.proofs import is_farkas, is_ray


def random_direction(model, kind, seed, share=0.3):
    """Keyword arguments for `parametric`, with rates of about the size of what they move."""
    if kind == "joint":
        parts = (random_direction(model, each, seed, share) for each in ("rhs", "cost"))
        return next(parts) | next(parts)
    random = np.random.default_rng(seed)
    names, values = (
        (model.column_names, model.costs) if kind == "cost" else (model.row_names, model.rhs)
    )
    # Moving a right-hand side of zero, as of a balance, mostly ends a curve at once.
    pool = values.nonzero()[0] if values.any() else np.arange(len(values))
    chosen = random.choice(pool, max(1, int(share * len(pool))), replace=False)
    return {kind: {names[at]: float(random.normal() * (abs(values[at]) or 1)) for at in chosen}}


def moved(model, direction, t):
    """The model at t."""

    def change(kind, names):
        rates = direction.get(kind, {})
        return t * np.array([rates.get(name, 0.0) for name in names])

    rhs = change("rhs", model.row_names)
    return evolve(
        model,
        costs=model.costs + change("cost", model.column_names),
        lower=model.lower + change("lower", model.column_names),
        upper=model.upper + change("upper", model.column_names),
        row_lower=model.row_lower + rhs,
        row_upper=model.row_upper + rhs,
        rhs=model.rhs + rhs,
    )


def disagreements(model, direction, curve, most=None, past=1e-3):
    """Where HiGHS differs by over 1e-6: at and between the points, and just past each end.

    The proof of the last end must hold there too.
    """
    ts = [float(point.t) for point in curve.points]
    # Exactly at an end, feasibility is a matter of each solver's tolerance.
    inset = 1e-10 * (ts[-1] - ts[0])
    shares = np.random.default_rng(0).uniform(0.1, 0.9, len(ts) - 1)
    samples = [ts[0] + inset, *ts[1:-1], ts[-1] - inset, *(ts[:-1] + shares * np.diff(ts))]
    if most and len(samples) > most:
        samples = list(np.random.default_rng(0).choice(samples, most, replace=False))
    found = []
    for t, way, beyond in ((ts[0], -1, curve.begin), (ts[-1], 1, curve.end)):
        if beyond == "forever":
            samples.append(t + way * max(abs(t), 1))
        elif beyond != "limit":
            t += way * past * max(abs(t), 1)
            status = reference_answer(moved(model, direction, t)).status
            # Past a joint curve's unbounded end, the feasible points may soon run out.
            if status != beyond and not (curve.quadratic and status == "infeasible"):
                found.append(f"at t = {t} the curve is {beyond} and HiGHS says {status}")
    beyond = moved(model, direction, ts[-1] + past * max(abs(ts[-1]), 1))
    if curve.end == "unbounded" and not is_ray(beyond, curve.ray.astype(float)):
        found.append("the ray does not prove the end")
    if curve.end == "infeasible" and (beyond.lower <= beyond.upper).all():
        found += ["the weights do not prove the end"] * (
            not is_farkas(beyond, curve.farkas.astype(float))
        )
    for t in samples:
        answer, ours = run_highs(moved(model, direction, t)), float(curve.objective_at(t))
        if answer.status != "optimal" or abs(answer.objective - ours) > 1e-6 * max(1, abs(ours)):
            found.append(
                f"at t = {t} the curve has {ours} and HiGHS {answer.status} {answer.objective}"
            )
    return found
