"""Grouping rows into labelled curves, each with its exact values where a formula gives them."""

import contextlib
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.catalogue import parse_spec
from fadecode.decoders.plan import Guarantee
from fadecode.errors import InputError
from fadecode.formulas import rates
from fadecode.formulas.bit_channel import receiver_of
from fadecode.formulas.limits import limits
from fadecode.link.conditions import Conditions
from fadecode.link.options import OPTIONS
from fadecode.results.point import Point, Row, pooled
from fadecode.specs import path_in

_NAMING = ("code", "decoder", *OPTIONS, "method", "kind")
_WORDING = {name: option.wording for name, option in OPTIONS.items()}


@dataclass(frozen=True)
class Curve:
    names: Row
    rows: list[Row]  # by rising Eb/N0
    point: Point | None  # any one of them, if they were simulated here

    def column(self, name: str) -> Array:
        return np.array([row.get(name) for row in self.rows], float)

    def exact(self, rate: str) -> tuple[Array, Array] | None:
        """A smooth curve over the simulated range."""
        if self.point is None or _reads_a_file(self.names):
            return None
        names = self.names
        params = self.point.params
        guarantee = self.point.guarantee
        ebn0 = self.column("ebn0_db")
        margin = 0.5 if ebn0[0] == ebn0[-1] else 0
        grid = np.linspace(ebn0[0] - margin, ebn0[-1] + margin, 41)
        try:
            link = Conditions.parse(**{name: names[name] for name in OPTIONS})
            decoder = parse_spec(names["decoder"])
            found = [rates.exact(params, decoder, guarantee, link, float(x)) for x in grid]
        except InputError:
            return None
        if rate == "rejection_rate":
            return None
        # Where every wrong word is a codeword, it is a wrong message and an undetected error too.
        if rate in ("fer", "uer") and not (
            params.k == params.n or Guarantee.LIKELIEST in guarantee
        ):
            return None
        values = np.array([one.ber if rate == "ber" else one.wer for one in found], float)
        return None if np.isnan(values).any() else (grid, values)


def _reads_a_file(names: Row) -> bool:
    return any(path_in(names[part] or "") for part in ("channel", "noise"))


def bounds_for(curves: list[Curve]) -> dict[str, tuple[Array, Array, Array]]:
    """Eb/N0, converse and RCU bound for each size, link and receiver among the curves."""
    spans: dict[tuple[Any, ...], list[Any]] = {}
    for curve in curves:
        if curve.point is not None and not _reads_a_file(curve.names):
            with contextlib.suppress(InputError):  # a user's own decoder names no receiver
                receiver = receiver_of(parse_spec(curve.names["decoder"]).reliability)
                size = (curve.point.params.n, curve.point.params.k)
                link = [curve.names[x] for x in OPTIONS]
                spans.setdefault((receiver, size, *link), []).append(curve)
    found = {}
    for (receiver, size, *link), (first, *others) in spans.items():
        ebn0 = np.concatenate([curve.column("ebn0_db") for curve in (first, *others)])
        grid = np.linspace(ebn0.min() - 0.01, ebn0.max(), 15)
        with contextlib.suppress(InputError):
            conditions = Conditions.parse(**dict(zip(OPTIONS, link, strict=True)))
            params = first.point.params
            label = "({},{}), {}".format(*size, receiver)
            label += f", {conditions.channel.name}" * (len({key[2:] for key in spans}) > 1)
            if conditions.hops:
                outage = np.array([rates.outage(params, receiver, conditions, x) for x in grid])
                found[f"outage: {label}"] = grid, outage, outage
                continue
            channels = (rates.matched_bit_channel(params, receiver, conditions, x) for x in grid)
            rows = [limits(one, *size) for one in channels]
            low, high = np.array([(row.converse, row.rcu) for row in rows]).T
            found[f"converse to RCU: {label}"] = grid, low, high
    if not found:
        raise InputError(
            "bounds need points simulated here, whose bits fade independently in a known way"
        )
    return found


def group(entries: list[tuple[Row, Row | Point]]) -> list[Curve]:
    points = pooled(source for _, source in entries if isinstance(source, Point))
    rows = [(point.row(), point) for point in points]
    curves: dict[tuple[object, ...], Curve] = {}
    repeats: Counter[tuple[object, ...]] = Counter()
    for row, point in [*rows, *((row, None) for row, source in entries if source is row)]:
        names = {name: row.get(name) for name in _NAMING}
        key = (*names.values(), point and point.params)
        # Equal names at one Eb/N0 are different things, such as a matrix before and after an edit.
        repeats[*key, row["ebn0_db"]] += 1
        names["version"] = repeats[*key, row["ebn0_db"]]
        curves.setdefault((*key, names["version"]), Curve(names, [], point)).rows.append(row)
    for curve in curves.values():
        curve.rows.sort(key=lambda row: row["ebn0_db"])
    return list(curves.values())


def describe(curves: list[Curve]) -> tuple[str, list[str]]:
    """A title from what the curves share, and for each a label from what sets it apart."""
    ours = [curve.names for curve in curves if curve.names["channel"]]
    differing = [name for name in _NAMING if len({names[name] for names in ours}) > 1]
    differing += ["code"] * (len(ours) < len(curves)) + ["decoder"]

    def text(names: Row, chosen: list[str]) -> str:
        parts = [_WORDING.get(n, "{}").format(names[n]) for n in chosen if names[n] is not None]
        return ", ".join(parts)

    apart = [name for name in _NAMING if name in differing]
    shared = [name for name in _NAMING if name not in differing]
    labels = [
        text(c.names, apart) + (f" ({c.names['version']})" if c.names["version"] > 1 else "")
        for c in curves
    ]
    usual = ("plain", "ideal", "exact")
    return text(ours[0], [n for n in shared if ours[0][n] not in usual]) if ours else "", labels
