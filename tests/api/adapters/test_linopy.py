"""linopy's models on the way in, and PyPSA's through them."""

import inspect
import tracemalloc

import numpy as np
import pytest

import orchard
from orchard.inputs.files import as_model

linopy = pytest.importorskip("linopy")
pd = pytest.importorskip("pandas")
xr = pytest.importorskip("xarray")
# Later releases will give masked terms another meaning, and warn of it.
pytestmark = pytest.mark.filterwarnings("ignore:.*has absent slots")

HOURS, PLANTS = pd.RangeIndex(3, name="hour"), pd.Index(["coal", "gas"], name="plant")


def dispatch(freeze=False):
    """Masked variables, shifted terms, and arrays whose axes are in another order."""
    model, how = linopy.Model(), {"freeze": True} if freeze else {}
    most = xr.DataArray([[6, 6, 6], [9, 8, 7]], coords=[PLANTS, HOURS])
    running = (most > 0) & (most < 9)
    power = model.add_variables(0, most.T, coords=[HOURS, PLANTS], name="power", mask=running.T)
    model.add_constraints(power.sum("plant") >= pd.Series([2, 9, 8], HOURS), name="demand", **how)
    coal = power.sel(plant="coal", drop=True)
    model.add_constraints(coal - coal.shift(hour=1) <= 3, name="ramp", **how)
    model.add_constraints(coal.shift(hour=1) >= 1, name="before", **how)
    model.add_objective((pd.Series([1.0, 5.0], PLANTS) * power).sum())
    return model


def test_a_model_has_the_answer_and_the_names_that_linopy_gives_it():
    result = orchard.solve(model := dispatch())
    model.solve("highs", output_flag=False)
    assert result.objective == pytest.approx(model.objective.value)
    power = model.variables["power"].solution.transpose("hour", "plant").to_series().dropna()
    expected = {f"power[{hour}, {plant}]": value for (hour, plant), value in power.items()}
    assert result["power"] == pytest.approx(expected)
    assert list(result.dual("demand").values()) == pytest.approx(
        model.constraints["demand"].dual.values
    )
    assert list(result["before"]) == ["before[1]", "before[2]"]
    assert result.warnings[0].endswith("0 does not meet them: before[0]")
    assert list(result["power[*, gas]"]) == ["power[1, gas]", "power[2, gas]"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.add_variables(name="on", binary=True), r"integer variables \(on\)"),
        (lambda m: m.add_variables(name="units", integer=True), r"integer variables \(units\)"),
        (lambda m: m.add_variables(1.5, 1.5, name="n", integer=True), r"integer variables \(n\)"),
        (lambda m: m.add_objective((m["power"] ** 2).sum(), overwrite=True), "quadratic"),
    ],
)
def test_what_is_not_a_linear_program_is_refused_by_name(change, words):
    change(model := dispatch())
    with pytest.raises(orchard.ArgumentError, match=words):
        orchard.solve(model)


def test_sets_of_which_one_may_run_are_refused():
    if not hasattr(model := dispatch(), "add_sos_constraints"):
        pytest.skip("this linopy has no SOS constraints")
    model.add_sos_constraints(model.add_variables(0, 1, [HOURS], name="pick"), 1, "hour")
    with pytest.raises(orchard.ArgumentError, match=r"SOS constraints \(pick\)"):
        orchard.solve(model)


def test_frozen_constraints_give_the_same_model():
    if "freeze" not in inspect.signature(linopy.Model.add_constraints).parameters:
        pytest.skip("this linopy has no frozen constraints")
    models = []
    for freeze in (False, True):
        model = dispatch(freeze)
        model.add_variables(name="gone")
        late = model.add_variables(coords=[PLANTS, HOURS], name="late")
        model.remove_variables("gone")
        wanted = xr.DataArray([[True, False, True], [False, True, True]], coords=[PLANTS, HOURS])
        model.add_constraints(2 * late == 3, name="some", mask=wanted, freeze=freeze)
        model.add_constraints(late.sum() <= 50, name="all", freeze=freeze)
        models.append(orchard.solve(model).model)
    plain, frozen = models
    assert frozen.row_names[-3:] == ("some[gas, 1]", "some[gas, 2]", "all")
    for part in ("row_names", "row_lower", "row_upper"):
        assert list(getattr(frozen, part)) == list(getattr(plain, part))
    assert (frozen.matrix != plain.matrix).nnz == 0


@pytest.mark.parametrize("freeze", [False, True])
def test_a_result_is_written_back_as_linopy_would_write_it(freeze):
    if freeze and "freeze" not in inspect.signature(linopy.Model.add_constraints).parameters:
        pytest.skip("this linopy has no frozen constraints")
    ours, theirs = dispatch(freeze), dispatch(freeze)
    # An earlier answer must leave no trace.
    ours.solve("highs", output_flag=False)
    for model in (ours, theirs):
        model.add_constraints(model.variables["power"].sel(plant="coal") <= 5.5, name="cap")
    orchard.write_back(orchard.solve(ours), ours)
    assert (ours.status, ours.termination_condition) == theirs.solve("highs", output_flag=False)
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    assert ours.solver_model is None
    xr.testing.assert_allclose(ours.solution, theirs.solution)
    for name, constraint in theirs.constraints.items():
        xr.testing.assert_allclose(ours.constraints[name].dual, constraint.dual)


def test_a_sparse_model_takes_memory_in_proportion_to_its_nonzeros():
    if not hasattr(linopy.Model, "sparse"):
        pytest.skip("this linopy has no sparse models")
    # One row has half of the 8,000 terms, and each of the others has one.
    items = pd.RangeIndex(8000, name="item")
    groups = pd.Series(np.maximum(items - 3999, 0), items, name="group")
    with linopy.options:
        linopy.options["semantics"] = "v1"
        model = linopy.Model(sparse=True)
        x = model.add_variables(0, coords=[items], name="x")
        shares = (2 * x).groupby(groups).sum()
        model.add_constraints(shares <= 1, name="share")
        model.add_objective(shares.sum(), sense="max")
        tracemalloc.start()
        try:
            read = as_model(model)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert peak < 1000 * len(items)
    assert model.objective.expression.is_sparse
    assert read.row_names == tuple(f"share[{k}]" for k in range(4001))
    assert orchard.solve(read).objective == pytest.approx(4001)


def network(cap):
    pypsa, hours = pytest.importorskip("pypsa"), np.arange(24)
    grid = pypsa.Network()
    grid.set_snapshots(pd.date_range("2030-01-01", periods=24, freq="h"))
    grid.add("Bus", ["north", "south"])
    grid.add("Carrier", ["coal", "gas", "solar"], co2_emissions=[0.9, 0.35, 0])
    grid.add("Link", "cable", bus0="north", bus1="south", p_nom=60, p_min_pu=-1)
    grid.add("Load", "town", bus="south", p_set=80 + 20 * np.sin(hours / 4))
    grid.add("Generator", "coal", bus="north", carrier="coal", p_nom=100, marginal_cost=20)
    grid.add("Generator", "gas", bus="south", carrier="gas", p_nom=100, marginal_cost=55)
    sun = np.maximum(np.sin((hours - 6) * np.pi / 12), 0)
    solar = {"p_nom_extendable": True, "capital_cost": 500, "p_max_pu": sun, "p_nom_max": 300}
    grid.add("Generator", "solar", bus="south", carrier="solar", **solar)
    grid.add("StorageUnit", "battery", bus="south", p_nom=20, max_hours=4, efficiency_store=0.9)
    grid.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=cap)
    return grid


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_a_pypsa_network_gives_a_co2_curve():
    with pytest.raises(orchard.ArgumentError, match="create_model"):
        orchard.solve(network(2000))
    model = network(2000).optimize.create_model()
    curve = orchard.parametric(model, rhs={"GlobalConstraint-co2": -1})
    assert curve.end == "infeasible"
    assert len(curve.kinks) > 3
    ts = np.array([0.3, 0.7, 0.98]) * curve.points[-1].t
    frame = curve.to_frame(duals="*co2", show={"coal": "Generator-p[*, coal]"}, at=ts)
    for t, (_, line) in zip(ts, frame.iterrows(), strict=True):
        (grid := network(2000 - t)).optimize(solver_name="highs", output_flag=False)
        assert line["objective"] == pytest.approx(grid.objective)
        assert line["dual(GlobalConstraint-co2)"] == pytest.approx(
            grid.global_constraints.mu["co2"]
        )
        assert line["coal"] == pytest.approx(grid.generators_t.p["coal"].sum(), abs=1e-6)
    beyond = network(2000 - 1.001 * curve.points[-1].t)
    assert beyond.optimize(solver_name="highs", output_flag=False)[1] == "infeasible"


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_a_point_of_the_curve_fills_the_networks_tables():
    ours, theirs = network(2000), network(700)
    curve = orchard.parametric(ours.optimize.create_model(), rhs={"GlobalConstraint-co2": -1})
    with pytest.raises(orchard.ArgumentError, match="no linopy model"):
        orchard.write_back(curve.solution_at(1300), theirs)
    orchard.write_back(curve.solution_at(1300), ours)
    theirs.optimize(solver_name="highs", output_flag=False)
    for read in (
        lambda grid: grid.objective,
        lambda grid: grid.generators.p_nom_opt.to_dict(),
        lambda grid: grid.generators_t.p.sum().to_dict(),
        lambda grid: grid.links_t.p1.sum().to_dict(),
        lambda grid: grid.buses_t.p.sum().to_dict(),
        lambda grid: grid.buses_t.marginal_price["south"].tolist(),
        lambda grid: grid.global_constraints.mu["co2"],
    ):
        assert read(ours) == pytest.approx(read(theirs))
    assert ours.global_constraints.mu["co2"] < 0
