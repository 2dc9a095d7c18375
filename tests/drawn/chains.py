"""Drawing one model, and cutting it into the jobs of several laboratories.

Each thing is written twice: as its stage has it, and as the one job has it. Where a stage cites a
table between its points, or has a floor, a lasting effect or sections, the one job does it by hand.
"""

import random
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from dcc.errors import DccError
from tests.drawn.jobs import ROWS, SITES, Job, Measured, text_of, without_none
from tests.drawn.quantities import AMOUNTS, COMPUTED, FORMULAS, SORTS

LABORATORIES = "AB"
TABLES = {
    "single": {},
    "batch": {"key": "row"},
    "each": {"key": "row"},
    "points": {},
    "sections": {"sections": "site"},
    "by": {},
}
"""The ways to issue a stage. "points" are one instrument's, and "by" has one at each site."""

_AXES = ["length", "voltage", "temperature", "angle", "level", "ratio", "speed"]
_RESPONSES = [*_AXES, "resistance", "difference", "power level"]
_BAD_LUCK = ("range", "does not settle", "does not converge")
"""Refusals that drawn values may deserve. The stage is then drawn again."""


@dataclass(eq=False)
class Known:
    """A name that a formula may use. `over` is "row" or "site" for a column."""

    name: str
    sort: str
    over: str | None = None
    stage: "Stage | None" = None
    curve_of: str | None = None
    """Of a fit, the sort of its x."""


@dataclass(eq=False)
class Stage:
    id: str
    job: Job
    way: str
    format: str
    by_procedure: bool
    laboratory: str
    axis: Known | None = None
    known: list = field(default_factory=list)

    @property
    def is_by_site(self):
        return self.way in ("sections", "by")

    def pieces(self):
        """For each part that is certified apart: the id, what its keys begin with, and its rows."""
        order = self.job.order
        sites = {site: [row for row in order if SITES[row] == site] for site in "ns"}
        return {
            "each": [(f"{self.id}-{row}", "", [row]) for row in order],
            "by": [(f"{self.id}-{site}", "", rows) for site, rows in sites.items()],
            "sections": [(self.id, f"{site}.", rows) for site, rows in sites.items()],
        }.get(self.way, [(self.id, "", order)])


class Chain:
    """`whole` is the one job, with its `results`. `features` names what was drawn."""

    def __init__(self, seed, length=3):
        self.seed, self.draw, self._names = seed, random.Random(seed), 0
        self.whole, self.stages, self.certified, self.features = Job(), [], [], set()
        while len(self.stages) < length:
            before = deepcopy((self.whole, self.stages, self.certified, self.features))
            try:
                self._add_stage()
            except DccError as error:
                if not any(words in str(error) for words in _BAD_LUCK):
                    error.add_note(text_of(self.whole.written()[0]))
                    raise
                self.whole, self.stages, self.certified, self.features = before

    def in_whole(self, key):
        """A stage's own later lines do not have a result's floor, but whoever cites it does."""
        return f"{key}_stated" if f"{key}_stated" in self.whole.model else key

    def _chance(self, probability, feature=None):
        if (happens := self.draw.random() < probability) and feature:
            self.features.add(feature)
        return happens

    def _choose(self, feature, choices):
        self.features.add(f"{feature}: {(choice := self.draw.choice([*choices]))}")
        return choice

    def _name(self, letter):
        self._names += 1
        return f"{letter}{self._names}"

    def _put(self, section, name, own):
        getattr(self.stage.job, section)[name] = own
        getattr(self.whole, section)[name] = deepcopy(own)

    @property
    def _has_rows(self):
        return self.stage.way != "single"

    def _add_stage(self):
        draw, way = self.draw, self._choose("stage", [*TABLES, "batch", "points", "points"])
        job = Job(table=TABLES[way], order=draw.sample(ROWS, len(ROWS)))
        how = self._choose("file", ["xml", "json"]), self._chance(0.3, "procedure")
        id = f"C{self.seed}-{len(self.stages)}"
        self.stage = stage = Stage(id, job, way, *how, draw.choice(LABORATORIES))
        upstream = draw.sample(self.certified, min(2, len(self.certified)))
        upstream += [each for each in self.certified if each.curve_of][-1:]
        lines = [self._line(self._cite(each)) for each in upstream]
        if self._has_rows:
            lines.append(self._line(self._measure(draw.choice(_RESPONSES), column=True)))
        while len(lines) < 3 or self._chance(0.3):
            lines.append(self._line(draw.choice(lines or [None])))
        if amounts := [each for each in lines if each.sort in AMOUNTS]:
            lines.append(self._with_effect(draw.choice(amounts)))
        if way not in ("single", "each"):
            lines.append(self._reduce(draw.choice([each for each in lines if each.over])))
        if way in ("batch", "points") and self._chance(0.5):
            lines.append(self._fit())
        if way == "points":
            job.order, stage.axis = ROWS[:: draw.choice([1, -1])], self._rising(draw.choice(_AXES))
            lines.append(stage.axis)
        series = [name for name, own in job.measured.items() if own.form == "readings"]
        if len(series) > 1 and self._chance(0.7, "ensemble"):
            job.ensembles.append(series)
            self.whole.ensembles.append(series)
        for each in lines:
            self._certify(each)
        self.results = self.whole.evaluated()
        if self._chance(0.4) and self._add_floor(draw.choice(lines)):
            self.results = self.whole.evaluated()
        self.stages.append(stage)

    def _measure(self, sort, column=False, place=None):
        """A new input; `place` says where in the sort's usual range each value lies."""
        (low, high, units, _), draw = SORTS[sort], self.draw
        if place is None:
            place = [draw.uniform(0.1, 0.9) for _ in ROWS] if column else draw.uniform(0.1, 0.9)
        forms = ["u", "u", "U", "half_width", "resolution"]
        forms += ["u_column", "readings_columns"] if column else ["readings"] * 2
        forms += ["unit_column"] * 2 * (column and sort in ("length", "voltage", "resistance"))
        given = Measured(
            sort,
            (low + (high - low) * np.array(place)).round(6).tolist(),
            round((high - low) * draw.uniform(1e-3, 4e-3), 7),
            self._choose(sort, units),
            self._choose("input", forms),
            draw.choice([None, 4, 11]),
            draw.randrange(1000),
        )
        self._put("inputs", name := self._name("x"), given)
        return Known(name, sort, "row" if column else None)

    def _operand(self, sort, beside=None):
        """What the stage has, or may cite, or else something new."""
        own = [k for k in self.stage.known if k.sort == sort and k.over != "site" and k != beside]
        held = [k for k in self.certified if k.sort == sort and not k.curve_of]
        if own and self._chance(0.5):
            return self.draw.choice(own)
        if held and self._chance(0.6):
            return self._cite(self.draw.choice(held))
        if sort in SORTS:
            return self._measure(sort, column=self._has_rows and self._chance(0.2))
        _, formula, *sorts = next(f for f in FORMULAS if f[0] == sort)
        return self._define(sort, formula, *map(self._operand, sorts))

    def _define(self, sort, formula, *operands):
        self._put("model", name := self._name("y"), formula.format(*(k.name for k in operands)))
        over = "row" if any(each.over for each in operands) else None
        self.stage.known.append(known := Known(name, sort, over))
        return known

    def _line(self, of):
        """Any formula that takes `of`."""
        sort, formula, *sorts = self.draw.choice(
            [f for f in FORMULAS if not of or of.sort in f[2:]]
        )
        self.features |= {f"formula: {sort} = {formula}", f"result: {sort}"}
        at = self.draw.choice([i for i, own in enumerate(sorts) if not of or own == of.sort])
        operands = [of if of and i == at else self._operand(s, of) for i, s in enumerate(sorts)]
        return self._define(sort, formula, *operands)

    def _with_effect(self, of):
        """An effect whose size is a formula, or one that lasts from job to job of a laboratory."""
        sort, name = SORTS[of.sort], self._name("d")
        unit, size = self.draw.choice([*sort.units]), 1e-3 * sort.low
        keys = without_none(value=0, unit=unit, difference=sort.difference or None)
        how = self._choose(
            "effect", ["formula", "per_row" if of.over else "formula", *["lasting"] * 2]
        )
        if how == "lasting":
            lasting, u = f"{self.stage.laboratory}{self.seed}", size / sort.units[unit]
            self.features |= {"effect: lasting again"} if lasting in self.whole.inputs else set()
            self.stage.job.inputs[name] = keys | {"u": u, "lasting": lasting}
            self.whole.inputs[lasting] = {"value": 0, "u": 1, "unit": "1"}
            self.whole.inputs[f"u_{name}"] = keys | {"value": u}
            self.whole.model[name] = f"{lasting} * u_{name}"
        else:
            formula = f"0.2 % * abs({of.name}) + {size} [{next(iter(sort.units))}]"
            per_row = how == "per_row" if of.over else None
            self._put("inputs", name, keys | without_none(U=formula, k=2, per_row=per_row))
        return self._define(of.sort, "{} + {}", of, Known(name, of.sort))

    def _reduce(self, column):
        function = (
            "mean" if column.sort == "complex" else self._choose("of rows", ["mean", "type_a"])
        )
        known, grouped = (
            self._define(column.sort, function + "({})", column),
            f"{function}({column.name}, by=site)",
        )
        known.over = None
        if self.stage.is_by_site:
            known.over, self.whole.model[known.name] = "site", grouped
        elif self.stage.way == "batch" and self._chance(0.5, "groups"):
            known.over = "site"
            self._put("model", known.name, grouped)
        return known

    def _rising(self, sort):
        """A column that rises from row to row over its sort's range, with a shared effect."""
        place = [at / (len(ROWS) - 1) + self.draw.uniform(-0.004, 0.004) for at in range(len(ROWS))]
        column = self._measure(sort, column=True, place=place)
        if sort not in ("temperature", "power level") and self._chance(0.5, "shared factor"):
            if (gain := self._operand("ratio")).over:
                gain = self._define("ratio", "mean({})", gain)
                gain.over = None
            return self._define(sort, "{} * (1 + sin({}) / 50 [1])", column, gain)
        offset = {"temperature": "difference", "power level": "level"}.get(sort, sort)
        return self._define(sort, "{} + {} / 500 [1]", column, self._measure(offset))

    def _fit(self):
        x, y = (self._rising(self.draw.choice(sorts)) for sorts in (_AXES, _RESPONSES))
        keys = {"x": x.name, "y": y.name, "scatter": self._choose("scatter", [True, False])}
        form = self._choose("fit", ["line", "parabola", "model"])
        if form == "model":
            (x_low, x_span), (y_low, y_span) = (SORTS[each.sort].low_and_span() for each in (x, y))
            keys["model"] = f"{y_low} + {y_span} * (b0 + sinh(b1 * (x - {x_low}) / {x_span}))"
            keys["start"] = {"b0": 0.01, "b1": 0.9}
        elif form == "parabola":
            keys["degree"] = 2
        self._put("fits", name := self._name("c"), keys)
        return Known(name, y.sort, curve_of=x.sort)

    def _certify(self, known):
        known.stage = self.stage
        self.certified.append(known)
        units = [None] if known.curve_of else COMPUTED.get(known.sort) or SORTS[known.sort].units
        unit = self.draw.choice([None, self.draw.choice([*units])])
        self._put("results", known.name, without_none(unit=unit))

    def _add_floor(self, known):
        """With k = 2, U reaches the floor if the variance is made up to a quarter of its square."""
        if known.curve_of or known.over == "site" or known.sort not in SORTS:
            return False
        result = self.results[key := known.name]
        if not np.min(u := np.array(result.number.u)) > 1e-9 * np.max(np.abs(result.number.x)):
            return False
        self.features.add("floor")
        floor, name = float(f"{2.5 * np.median(u):.3g}"), self._name("floor")
        unit = without_none(unit=None if known.sort == "number" else result.unit or "1")
        self.stage.job.results[key] |= {"k": 2, "U_floor": floor, **unit}
        missing = np.sqrt(np.maximum(floor**2 / 4 - u**2, 0))
        if u.ndim:
            self.whole.columns |= {name: 0 * missing, f"u_{name}": missing}
        keys = (
            {"column": name, "u_column": f"u_{name}"}
            if u.ndim
            else {"value": 0, "u": float(missing)}
        )
        is_point = known.sort in ("temperature", "difference", "power level")
        self.whole.inputs[name] = keys | unit | without_none(difference=is_point or None)
        self.whole.model[f"{key}_stated"] = f"{key} + {name}"
        self.whole.results[f"{key}_stated"] = self.whole.results.pop(key) | unit
        return True

    def _cite(self, held):
        above, name, own, over = held.stage, self._name("s"), self.in_whole(held.name), None
        keys = self.stage.job.inputs[name] = {"certificate": above.id, "result": held.name}
        if held.curve_of:
            return self._use_curve(held, name)
        if held.over and self._has_rows and above.way in ("batch", "each"):
            keys["match"], over = self._choose("match", [held.over]), "row"
            if held.over == "site":
                self.whole.columns["zero"] = np.zeros(len(ROWS))
                self.whole.inputs["zero"] = {"column": "zero"}
                own = f"where(zero < 1, {own}, {own})"
        elif held.over and above.axis not in (None, held) and self._chance(0.8):
            own, over = self._interpolate(held, keys)
        else:
            keys["certificate"], start, rows = self.draw.choice(above.pieces())
            self.features.add(f"cited: {above.way}")
            if held.over:
                names = [*dict.fromkeys(row if held.over == "row" else SITES[row] for row in rows)]
                own += f"['{names[index := self.draw.randrange(len(names))]}']"
                keys |= {"result": start + held.name} | ({"index": index} if names[1:] else {})
        self.whole.model[name] = own
        self.stage.known.append(known := Known(name, held.sort, over))
        return known

    def _interpolate(self, held, keys):
        how = self._choose("cited", ["at", "at a name", "at_column"][: 2 + self._has_rows])
        axis = held.stage.axis
        place = self._measure(axis.sort, column=how == "at_column")
        keys |= {"along": axis.name, "at_column" if place.over else "at": place.name}
        if how == "at":
            given = self.stage.job.inputs.pop(place.name)
            self.whole.inputs[place.name].form = "exact"
            unit = "%" if given.unit == "1" else given.unit
            keys["at"] = f"{SORTS[axis.sort].typed(given.value, unit)!r} {unit}"
        elif place.over and self.whole.inputs[place.name].form == "readings_columns":
            keys["at"] = keys.pop("at_column")
        xs, ys = ([f"{self.in_whole(k.name)}['{row}']" for row in ROWS] for k in (axis, held))
        text = ""
        for (x1, y1), (x0, y0) in pairwise(zip(xs[::-1], ys[::-1], strict=True)):
            piece = f"{y0} + ({y1} - {y0}) * (({place.name} - {x0}) / ({x1} - {x0}))"
            text = f"where({place.name} < {x1}, {piece}, {text})" if text else piece
        return text, place.over

    def _use_curve(self, held, name):
        formula, given, sort = "{}({})", held.curve_of, held.sort
        if self._choose("curve", ["forward", "inverse"]) == "inverse":
            formula = f"inverse({{}}, {{}}, readings={self.draw.choice([0, 2])})"
            given, sort = sort, given
        place = self._measure(given, column=self._has_rows and self._chance(0.5))
        if self.stage.is_by_site and not place.over:
            formula = formula.replace("=2", "=0")  # Sections refuse to share further readings.
        known = self._define(sort, formula, Known(name, sort), place)
        self.whole.model[known.name] = formula.format(held.name, place.name)
        return known
