"""Carrying a machine's basis over to a model with other rows and columns."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from orchard.vm.changing.replacing import bring_in_slacks, take_out_columns
from orchard.vm.model.edits import Lines
from orchard.vm.model.numbers import Indices
from orchard.vm.model.revision import Revision
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE, Numbering, Renumbering


def resize(m: Machine, revision: Revision) -> Renumbering:
    """Take the revision's model. The working numbers of the lines that stay are left as they are.

    A new slack is basic, and a new column is nonbasic, on the bound nearest to zero.
    """
    n, rows = m.first_slack, _sources(revision.rows, 0)
    columns = np.concatenate([_sources(revision.columns, 0), _sources(revision.rows, n)])
    change = Renumbering(Numbering(rows, m.height), Numbering(columns, m.width))
    if not revision.resizes:
        return change
    model, targets = revision.applied(), change.columns.targets()
    if revision.rows.dropped or revision.columns.dropped:
        is_going = targets[:-1] == NONE
        # After a stop the machine takes the model all the same, with a basis that needs repair.
        with suppress(Stop):
            bring_in_slacks(m, is_going)
            take_out_columns(m, is_going)
    at_upper, new = change.columns.carry(m.basis.move < 0, False), change.columns.new
    own = new[new < model.shape[1]]
    at_upper[own] = abs(model.upper[own]) < abs(model.lower[own])
    m.resize(model, change, _basis(targets[m.basis.column_of], change), at_upper)
    return change


def _sources(lines: Lines, first: int) -> Indices:
    sources = np.arange(first, first + len(lines))
    sources[len(lines.old) :] = NONE
    return sources[lines.kept()] if lines.dropped else sources


def _basis(basic: Indices, change: Renumbering) -> Indices:
    """`basic` has the new numbers of the columns in the old rows. Most keep their rows."""
    width = len(change.columns.sources)
    slacks = np.arange(width - len(change.rows.sources), width)
    basis = change.rows.carry(basic, slacks)
    if len(vacant := (basis == NONE).nonzero()[0]):
        spare = basic[(change.rows.targets()[:-1] == NONE) & (basic != NONE)]
        if len(spare) < len(vacant):
            spare = np.append(spare, np.setdiff1d(slacks, np.append(basis, spare)))
        basis[vacant] = spare[: len(vacant)]
    return basis
