"""Tables of cases, against HiGHS and against solves in fractions."""

import math
import signal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from attrs import evolve

import orchard
from orchard.analysis.cases import solving
from orchard.formats.lp.reader import parse_lp
from orchard.running import workers
from orchard.solving.programs import load_script
from orchard.vm.sensitivity.cases import Caseload
from orchard.vm.signals import Stop
from support.awkward import FAMILIES, awkward_model
from support.cases import case_model, random_table
from support.cluster import local_cluster
from support.highs import reference_answer
from support.models import random_model, tied_model
from support.paths import DISPATCH, EXAMPLES

WORKSHOP = orchard.read(EXAMPLES / "workshop.lp")
TIE = parse_lp("max\n 3 x + 3 y + z\nst\n cap: x + y <= 4\n own: z <= 1\n twin: z <= 1\nend", "tie")


def assert_match_highs(model, table, found):
    for k, (status, objective) in enumerate(zip(found.statuses, found.objectives, strict=True)):
        case = case_model(model, table, k)
        is_crossed = (case.lower > case.upper).any() or (case.row_lower > case.row_upper).any()
        reference = None if is_crossed else reference_answer(case)
        assert status == (reference.status if reference else "infeasible"), k
        expected = reference.objective if status == "optimal" else math.nan
        assert float(objective) == pytest.approx(expected, rel=1e-9, abs=1e-9, nan_ok=True), k


def test_verdicts_and_optima_match_highs(kernels):
    seen = set()
    for seed in range(60 if kernels == "compiled" else 20):
        model = tied_model(seed, 25) if seed % 3 == 2 else random_model(seed)
        table = random_table(model, seed, entries=seed % 4 == 0)
        found = orchard.scenarios(model, table, kernels=kernels)
        assert_match_highs(model, table, found)
        seen.update(found.statuses)
    assert seen == {"optimal", "infeasible", "unbounded"}


def test_what_is_shown_is_an_optimum_and_is_the_only_one_unless_it_says_so():
    flags = []
    for seed in range(40):
        model = tied_model(seed, 12) if seed % 2 else random_model(seed)
        if not model.row_names:
            continue
        table, row, column = random_table(model, seed), model.row_names[0], model.column_names[0]
        for shown in (column, row, f"dual({row})", f"reduced_cost({column})"):
            ways = [
                orchard.scenarios(model, table, shown),
                orchard.scenarios(model, table, shown, kernels="numpy" if seed < 8 else "auto"),
            ]
            for k in np.flatnonzero(np.array(ways[0].statuses) == "optimal")[:3]:
                case = case_model(model, table, k)
                alone = orchard.solve(case, "primal")[shown]
                for found in (each for each in ways if not each.may_vary[k]):
                    assert found.shown[shown][k] == pytest.approx(alone, abs=1e-9), (seed, shown)
                if shown in (column, row):
                    ends = orchard.vary(case, shown)
                    low, high, value = ends.least[shown], ends.greatest[shown], ways[0].shown[shown]
                    assert low - 1e-9 <= value[k] <= high + 1e-9
                    assert low == high or all(found.may_vary[k] for found in ways)
                flags.append(ways[0].may_vary[k])
    assert 0.02 < np.mean(flags) < 0.5


@pytest.mark.parametrize(
    ("shown", "may_vary"),
    [
        ("x", True),
        ({"both": ["x", "y"]}, False),
        ("z", False),
        ("dual(cap)", False),
        ("dual(own)", True),
        ({"both": ["dual(own)", "dual(twin)"]}, False),
    ],
)
def test_only_a_tie_that_moves_what_is_shown_is_told(shown, may_vary, kernels):
    found = orchard.scenarios(TIE, {"rhs(cap)": [1, 2, 3]}, shown, kernels=kernels)
    assert found.may_vary.tolist() == [may_vary] * 3
    assert any("one optimum of several" in text for text in found.warnings) == may_vary


@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_cases_get_the_answers_of_single_solves(family):
    for seed in range(2):
        model, random = awkward_model(family, seed), np.random.default_rng(seed)
        factors = random.choice([1, 1, 0.5, 2, -1], (2, 6))
        table = {f"cost({model.column_names[0]})": model.costs[0] * factors[0]}
        if np.isinf([model.row_lower[0], model.row_upper[0]]).sum() == 1:
            table[f"rhs({model.row_names[0]})"] = model.rhs[0] * factors[1]
        found = orchard.scenarios(model, table)
        for k, status in enumerate(found.statuses):
            session = orchard.Session(model)
            for heading, values in table.items():
                getattr(session, f"set_{heading[:-1].split('(')[0]}")(
                    heading[:-1].split("(", 1)[1], values[k]
                )
            exact = orchard.solve(session.model, exact=True)
            if k not in found.notes:
                assert status == exact.status
                assert status != "optimal" or math.isclose(found.objectives[k], exact.objective)


def test_a_ranged_row_keeps_its_width_to_the_last_digit(kernels):
    model = orchard.from_arrays(
        [1.0], [[1.0]], row_lower=[0.1], row_upper=[0.3], lower=[0.0], upper=[0.9]
    )
    # In floats 1.1 - (0.3 - 0.1) is above 0.9.
    table = {f"rhs({model.row_names[0]})": [0.5, 1.1, math.nan, 1.1000001]}
    found = orchard.scenarios(model, table, kernels=kernels)
    assert found.statuses == ("optimal",) * 3 + ("infeasible",)
    assert found.objectives[:3].tolist() == [0.3, 0.9, 0.1] and not found.notes


def test_fractions_are_exact():
    table = {"rhs(wood)": [Fraction(1, 3), None, 0.1], "entry(wood, chairs)": [None, 7, None]}
    found = orchard.scenarios(WORKSHOP, table, "chairs", exact=True)
    assert found.objectives.tolist() == [3, Fraction(40600, 19), Fraction(9, 10)]
    assert found.shown["chairs"][0] == Fraction(1, 15)
    assert orchard.scenarios(WORKSHOP, table).objectives.tolist() == [3, 40600 / 19, 0.9]


def test_plain_cases_run_without_python(monkeypatch):
    pytest.importorskip("orchard.vm.native.core", reason="the native core was not built")
    kept, keep = [], Caseload.keep
    monkeypatch.setattr(Caseload, "keep", lambda *given: (kept.append(given[2]), keep(*given)))
    caps = np.random.default_rng(0).uniform(10000, 90000, 60)
    table = {"rhs(co2)": caps, "cost(ccgt_*)": caps / 1000, "upper(bio_*)": caps / 500}
    found = orchard.scenarios(DISPATCH, table, ["coal_*", "dual(co2)"])
    assert {*found.statuses} == {"optimal", "infeasible"} and kept == [0]


def test_a_run_that_breaks_off_loses_no_case(monkeypatch):
    table, script = {"rhs(wood)": np.arange(0.0, 500, 50)}, solving._script()
    expected = orchard.scenarios(WORKSHOP, table).objectives
    text = (
        "use scenarios\nuse reoptimize\nbefore reoptimize.mend\n    while Q[1] > Q[2] / 2: pass\n"
    )
    stuck = orchard.program(text + "scenarios.solve_all")
    given = load_script(stuck, variables={"scenarios.first": 1, "scenarios.last": 1})
    monkeypatch.setattr(
        solving, "_script", lambda: evolve(given, inputs=script.inputs, is_analysis=True)
    )
    assert orchard.scenarios(WORKSHOP, table).objectives.tolist() == expected.tolist()


def test_the_frame_has_the_tables_order_and_index():
    table = pd.DataFrame({"rhs(wood)": [400, -1, 100]}, index=[2030, 2020, 2030])
    frame = orchard.scenarios(WORKSHOP, table, {"all": "*s"}, each="dual(*)").to_frame()
    assert frame.index.tolist() == [2030, 2020, 2030]
    assert frame.status.tolist() == ["optimal", "infeasible", "optimal"]
    duals = ["dual(wood)", "dual(labour)", "dual(varnish)"]
    assert frame.columns.tolist() == ["status", "objective", "all", *duals, "may_vary"]
    np.testing.assert_array_equal(frame["all"], [38, math.nan, 20])
    named = orchard.scenarios(WORKSHOP, {"name": ["a", "b"], "rhs(wood)": [5, None]})
    assert named.to_frame().objective.to_dict() == {"a": 45, "b": 2200}
    assert "2 optimal" in named._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"show": "chars"}, "no row or column 'chars'"),
        ({"jobs": 0}, "jobs must be 1 or more"),
        ({"jobs": 2, "scheduler": "x"}, "not both"),
        ({"progress": True}, "progress must be a function"),
        ({"basis": "x"}, "the basis must be a Basis"),
    ],
)
def test_faulty_arguments(arguments, message):
    with pytest.raises(orchard.ArgumentError, match=message):
        orchard.scenarios(WORKSHOP, {"rhs(wood)": [1]}, **arguments)


def caps(count):
    return {"rhs(co2)": np.random.default_rng(1).uniform(15000, 90000, count)}


@pytest.mark.parametrize("jobs", [None, 2])
def test_ctrl_c_keeps_the_finished_cases(jobs):
    table, usual = caps(200_000), signal.signal(signal.SIGINT, signal.default_int_handler)
    sent = []

    def progress(done, count):
        if done > 20 and not sent:
            sent.append(done)
            signal.raise_signal(signal.SIGINT)

    try:
        found = orchard.scenarios(DISPATCH, table, jobs=jobs, progress=progress)
    finally:
        signal.signal(signal.SIGINT, usual)
    finished = np.flatnonzero(np.array(found.statuses) != "interrupted")
    assert sent[0] <= len(finished) < 200_000 and "remained unsolved" in found.warnings[0]
    again = orchard.scenarios(DISPATCH, {"rhs(co2)": table["rhs(co2)"][finished[:50]]})
    np.testing.assert_allclose(found.objectives[finished[:50]], again.objectives, rtol=1e-14)


def test_a_time_limit_is_each_unfinished_cases_status():
    assert orchard.scenarios(DISPATCH, caps(3), time_limit=0).statuses == ("time_limit",) * 3


def test_a_case_that_is_cut_short_has_no_numbers(monkeypatch):
    def stop(*given):
        raise Stop("time_limit", "the time is up")

    monkeypatch.setattr(Caseload, "_may_vary", stop)
    found = orchard.scenarios(WORKSHOP, {"rhs(wood)": [1]}, "chairs")
    assert found.statuses == ("time_limit",) and np.isnan(found.objectives[0])


def assert_same(found, alone):
    assert found.statuses == alone.statuses and not found.notes
    np.testing.assert_allclose(found.objectives, alone.objectives, rtol=1e-14)
    is_sure = ~(found.may_vary | alone.may_vary)
    assert is_sure.mean() > 0.9
    for label, values in alone.shown.items():
        np.testing.assert_allclose(found.shown[label][is_sure], values[is_sure], rtol=1e-12)


def test_a_killed_worker_loses_nothing(monkeypatch):
    table, shown, run, killed = caps(400), ["coal_*", "dual(co2)"], workers.Worker.run, []

    def run_and_kill(worker, job):
        if len(job.cases) > 10 and len(killed) < 2:
            killed.append(job)
            job = evolve(job, common=b"csignal\nraise_signal\n(I9\ntR.")
        return run(worker, job)

    monkeypatch.setattr(workers.Worker, "run", run_and_kill)
    found = orchard.scenarios(DISPATCH, table, shown, jobs=2)
    assert len(killed) == 2
    assert_same(found, orchard.scenarios(DISPATCH, table, shown))


def test_a_case_that_kills_every_process_costs_only_itself(monkeypatch):
    def run(pool, job):
        return job.failed("crashed", "it died") if 7 in job.cases.values else job.run()

    monkeypatch.setattr(workers.Pool, "run", run)
    found = orchard.scenarios(WORKSHOP, {"rhs(wood)": range(300)}, jobs=2)
    assert [k for k, status in enumerate(found.statuses) if status != "optimal"] == [7]
    assert found.notes[7].endswith("attempts to solve it failed: it died")
    monkeypatch.setattr(workers.Pool, "run", lambda pool, job: job.failed("crashed", "it died"))
    found = orchard.scenarios(WORKSHOP, {"rhs(wood)": range(300)}, jobs=2)
    assert "299 cases of 300 remained unsolved: the processes keep failing" in found.warnings[0]


def test_a_cluster_gives_the_same_answers():
    with local_cluster() as cluster:
        found = orchard.scenarios(DISPATCH, caps(60), "coal_*", scheduler=cluster.scheduler_address)
    assert_same(found, orchard.scenarios(DISPATCH, caps(60), "coal_*"))
