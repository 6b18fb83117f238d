"""The picture that goes with each moment of a walk."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from orchard.display.picture import Picture
from orchard.geometry.pictures import path_picture
from orchard.geometry.places import DRAWN_WIDTHS, Place, checked_path, place_of, ray_of
from orchard.geometry.region import region_of
from orchard.teaching.walk import Moment


def pictures_of(moments: Sequence[Moment]) -> Iterator[Picture | None]:
    """A model's pictures share one box, so that only the path moves from each to the next."""
    for columns, stretch in groupby(moments, lambda moment: moment.machine.model.column_names):
        machines = [moment.machine for moment in stretch]
        if len(columns) not in DRAWN_WIDTHS:
            yield from [None] * len(machines)
            continue
        path, ends = list[Place](), []
        for before, m in zip([None, *machines], machines, strict=False):
            place = place_of(m)
            if before is None or before.iterations != m.iterations or place != path[-1]:
                path.append(place)
            ends.append(len(path))
        path = checked_path(path)
        regions = {model: region_of(model, path) for model in {m.model for m in machines}}
        for m, end in zip(machines, ends, strict=True):
            yield path_picture(regions[m.model], path[:end], ray_of(m))
