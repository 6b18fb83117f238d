"""The picture that goes with each moment of a walk."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from orchard.display.picture import Picture
from orchard.geometry.pictures import path_picture
from orchard.geometry.places import DRAWN_WIDTHS, Waypoint, checked_path, is_same, place_of, ray_of
from orchard.geometry.region import region_of
from orchard.teaching.walk import Moment
from orchard.vm.state.machine import Machine


def pictures_of(moments: Sequence[Moment]) -> Iterator[Picture | None]:
    """A model's pictures share one box, so that only the path moves from each to the next."""
    for columns, alike in groupby(moments, lambda moment: moment.machine.model.column_names):
        machines = [moment.machine for moment in alike]
        if len(columns) not in DRAWN_WIDTHS:
            yield from [None] * len(machines)
            continue
        path, ends = list[Waypoint](), []
        for before, m in zip([None, *machines], machines, strict=False):
            place = place_of(m)
            if before is None or before.iterations != m.iterations or not is_same(place, path[-1]):
                path.append(place)
            ends.append(len(path))
        path = checked_path(path)
        lasts = {m.model: m for m in machines}
        regions = {model: region_of(model, path, _blamed(m)) for model, m in lasts.items()}
        for m, end in zip(machines, ends, strict=True):
            yield path_picture(regions[m.model], path[:end], ray_of(m))


def _blamed(m: Machine) -> list[str]:
    """The rows that a proof of infeasibility uses."""
    proof = m.verdict.certificate
    weights = () if proof is None or proof.farkas is None else proof.farkas
    return [name for name, weight in zip(m.model.row_names, weights, strict=False) if weight]
