"""COBRApy's models have the optimum that its own `optimize` finds."""

import math
from importlib.resources import files

import pytest

import orchard
from orchard.inputs.files import as_model

cobra = pytest.importorskip("cobra")


def bundled(name):
    return cobra.io.read_sbml_model(str(files("cobra") / "data" / f"{name}.xml.gz"))


@pytest.fixture
def cell():
    return bundled("textbook")


def test_reactions_are_columns_and_metabolites_are_rows(cell):
    # Undoing this moves the reaction and the metabolite within the solver's problem.
    with cell:
        cell.remove_reactions([cell.reactions.PGI])
        cell.remove_metabolites([cell.metabolites.atp_c])
    result, theirs = orchard.solve(cell), cell.optimize()
    model = result.model
    assert list(model.column_names) == cell.reactions.list_attr("id")
    assert list(model.row_names) == cell.metabolites.list_attr("id")
    assert list(zip(model.lower, model.upper, strict=True)) == cell.reactions.list_attr("bounds")
    assert (model.matrix.toarray() == cobra.util.create_stoichiometric_matrix(cell)).all()
    assert (model.name, result.warnings) == (cell.id, ())
    assert result["EX_*"] == pytest.approx(theirs.fluxes.filter(regex="^EX_").to_dict(), abs=1e-8)
    assert result.dual("glc__D_e") == pytest.approx(theirs.shadow_prices["glc__D_e"])
    assert result.reduced_cost("ATPM") == pytest.approx(theirs.reduced_costs["ATPM"] / 2)


def test_a_genome_scale_model():
    cell = bundled("iJO1366")
    result = orchard.solve(cell)
    assert result.model.shape == (len(cell.metabolites), len(cell.reactions))
    assert result.objective == pytest.approx(cell.slim_optimize())


def knock_out(cell):
    cell.genes.b4025.knock_out()


def one_way_and_endless_bounds(cell):
    cell.reactions.EX_o2_e.bounds = -15, -2
    cell.reactions.PGI.bounds = -math.inf, -1
    cell.reactions.PGK.bounds = -math.inf, math.inf
    cell.reactions.ATPM.bounds = 10, math.inf


def bound_on_a_variable(cell):
    cell.reactions.EX_o2_e.reverse_variable.ub = 5


def metabolite_bounds(cell):
    cell.metabolites.pyr_c.constraint.lb = -3
    cell.metabolites.h_c.constraint.ub = None


def own_variable_and_objective(cell):
    gap, flux = cell.problem.Variable("gap", lb=-4), cell.reactions.PGI.flux_expression
    tie = cell.problem.Constraint(flux - 2 * gap + 1, lb=0, ub=0.5, name="tie")
    cell.add_cons_vars([gap, tie])
    cell.objective = cell.problem.Objective(gap + 0.1 * flux + 7, direction="min")


def removed_reactions(cell):
    cell.remove_reactions([cell.reactions.ACALD, cell.reactions.CYTBD])


def parsimonious(cell):
    cobra.flux_analysis.parsimonious.add_pfba(cell, fraction_of_optimum=0.9)


def enzyme_budget(cell):
    total = sum(r.forward_variable + 2 * r.reverse_variable for r in cell.reactions[20:60])
    cell.add_cons_vars(cell.problem.Constraint(total, ub=150, name="enzymes"))


def both_ways_at_once(cell):
    cell.objective = cell.reactions.PGI.forward_variable + 3 * cell.reactions.FUM.reverse_variable


def linear_moma(cell):
    reference = cell.optimize()
    knock_out(cell)
    cobra.flux_analysis.add_moma(cell, reference, linear=True)


NET = [knock_out, one_way_and_endless_bounds, bound_on_a_variable, metabolite_bounds]
NET += [own_variable_and_objective, removed_reactions, linear_moma]
SPLIT = [parsimonious, enzyme_budget, both_ways_at_once]


@pytest.mark.parametrize("change", NET + SPLIT)
def test_what_the_user_has_changed_counts(cell, change):
    before = cell.slim_optimize()
    change(cell)
    # Before COBRApy's own solve, which would carry out any pending changes.
    result = orchard.solve(cell)
    assert result.objective == pytest.approx(cell.slim_optimize())
    assert result.objective != pytest.approx(before)
    assert any("stay split" in warning for warning in result.warnings) == (change in SPLIT)
    # The columns are net fluxes: held at those values, COBRApy finds the same optimum.
    for reaction in cell.reactions:
        low, high = (result[reaction.id] + room for room in (-1e-7, 1e-7))
        cell.add_cons_vars(cell.problem.Constraint(reaction.flux_expression, lb=low, ub=high))
    assert cell.slim_optimize() == pytest.approx(result.objective, abs=1e-4)


@pytest.mark.parametrize("solver", ["glpk_exact", "scipy"])
def test_the_choice_of_solver_makes_no_difference(cell, solver):
    enzyme_budget(cell)
    usual = orchard.solve(cell)
    cell.solver = solver
    assert orchard.solve(cell).objective == pytest.approx(usual.objective)


def test_a_context_counts_while_it_lasts(cell):
    before = as_model(cell)
    with cell:
        parsimonious(cell)
        cell.reactions.EX_glc__D_e.knock_out()
        assert orchard.solve(cell).status == "infeasible"
    assert as_model(cell).states_the_same(before)
    assert as_model(cell.copy()).states_the_same(before)


def test_integer_variables_are_refused(cell):
    cell.add_cons_vars(cell.problem.Variable("on", type="binary"))
    with pytest.raises(orchard.ArgumentError, match=r"integer variables \(on\)"):
        orchard.solve(cell)


def test_a_quadratic_objective_is_refused(cell):
    if "hybrid" not in cobra.util.solver.solvers:
        pytest.skip("COBRApy has no solver for quadratic problems")
    cell.solver = "hybrid"
    cell.objective = cell.problem.Objective(cell.variables.PGI**2, direction="min")
    with pytest.raises(orchard.ArgumentError, match=r"nonlinear terms \(PGI\*\*2\)"):
        orchard.solve(cell)
