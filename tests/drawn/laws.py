"""The laws that every drawn chain must keep. None of them needs a known answer."""

from collections import defaultdict
from copy import deepcopy
from dataclasses import replace

import numpy as np

import dcc
from dcc.uncertain.array import UncertainArray
from dcc.units import convert, parse_unit
from tests.drawn.jobs import SITES, Measured, text_of
from tests.drawn.quantities import SORTS

_CLOSE = 1e-6


def _assert_near(found, expected, allowed, *what):
    assert abs(found - expected) <= allowed, f"{what}: {found!r} for {expected!r}"


def _noise(number):
    return 1e-11 * abs(number.x) + 1e-12


def _points(result, names=None, like=None):
    """Its real numbers by row and part, in the unit of `like`."""
    number = UncertainArray(result.number).ravel()
    if like and like.unit != result.unit:
        is_difference = result.difference or result.kind == "temperature from a slope"
        number = convert(number, result.unit or "1", like.unit or "1", is_difference)
    parts = (
        {"real": number.real, "imag": number.imag} if number.x.dtype == complex else {"": number}
    )
    names = names or result.rows or range(len(number))
    assert len(names) == len(number), result.key
    return {(name, part): parts[part][at] for part in parts for at, name in enumerate(names)}


def _assert_same(found, expected):
    """In value, u and dof, and in the correlation of every two points."""
    pairs = {}
    for key, points in expected.items():
        assert found[key].keys() == points.keys(), key
        for at, b in points.items():
            a = found[key][at]
            _assert_near(a.x, b.x, 1e-4 * b.u + _noise(b), "value", key, at)
            _assert_near(a.u, b.u, _CLOSE * b.u + _noise(b), "u", key, at)
            if b.u > 1e3 * _noise(b):
                _assert_near(1 / a.df, 1 / b.df, _CLOSE, "1/dof", key, at)
                pairs[key, at] = a, b
    a, b = (UncertainArray(list(each)).correlation() for each in zip(*pairs.values(), strict=True))
    worst = np.unravel_index(np.argmax(abs(a - b)), a.shape)
    _assert_near(a[worst], b[worst], 10 * _CLOSE, "correlation", *([*pairs][at] for at in worst))


def _issue(stage, lab, folder, **details):
    """Issue one stage's job, and return its files."""
    details = {"id": stage.id, **details}
    (folder := folder / details["id"]).mkdir()
    tree, rows = stage.job.written()
    if stage.by_procedure:
        tree = _by_procedure(tree, details["id"], folder)
    (folder / "rows.csv").write_text(rows, "utf-8")
    (job := folder / "job.toml").write_text(text_of(tree | {"certificate": details}), "utf-8")
    if stage.way in ("each", "by"):
        by = "site" if stage.way == "by" else None
        lab.issue_each(job, folder / "out", format=stage.format, by=by)
        return sorted((folder / "out").iterdir())
    lab.issue(job, out := folder / f"out.{stage.format}")
    return [out]


def _by_procedure(tree, name, folder):
    """Write all but the values and the certificates to a procedure, and return the job."""
    job = {"procedure": "procedure.toml", "inputs": {}}
    for own, keys in tree["inputs"].items():
        if answer := {key: keys.pop(key) for key in ("value", "certificate") if key in keys}:
            keys["ask"], job["inputs"][own] = own, answer.get("value", answer)
    if "table" in tree:
        job["table"] = tree.pop("table")
    text = text_of(tree | {"procedure": {"name": name, "version": 1}})
    (folder / "procedure.toml").write_text(text, "utf-8")
    return job


def issue_all(chain, labs, folder):
    """Each stage in its laboratory. A user then gets every file, in any order."""
    files = []
    for stage in chain.stages:
        if files:
            labs[stage.laboratory].import_files(files)
        files += _issue(stage, labs[stage.laboratory], folder)
    labs["user"].import_files(chain.draw.sample(files, len(files)))


def _held(chain, stage, user):
    """Each result with its certificate's id, its key in the job, and the names of its points."""
    for id, start, rows in stage.pieces():
        for full, result in user.results(id).items():
            if (key := full.removeprefix(start))[:2] not in ("n.", "s."):
                over = chain.results[chain.in_whole(key)].row_name
                names = {"row": rows, "site": result.rows or [SITES[rows[0]]]}.get(over)
                yield id, key, result, names


def _meaning(result):
    """Without what its unit says as well, since a cited result has the unit that was stated."""
    kind = result.kind.partition(" in ")[0] if result.unit else result.kind
    is_said = kind == "cycle" or (kind == "angle" and parse_unit(result.unit or "1").dimension)
    return "plain" if is_said else kind


def stages_equal_one_job(chain, labs):
    found, expected = defaultdict(dict), {}
    for stage in chain.stages:
        for _, key, result, names in _held(chain, stage, labs["user"]):
            one = chain.results[chain.in_whole(key)]
            kinds = {_meaning(result), _meaning(one)}
            # 2π times a count of cycles is a ratio, until it is stated in the unit of an angle.
            is_radians = kinds == {"angle", "ratio"} and result.unit != one.unit
            assert len(kinds) == 1 or is_radians, ("kind", key, result.kind, one.kind)
            if stage.job.results.get(key, {}).get("unit"):
                assert (result.unit or "1") == (one.unit or "1"), ("unit", key)
            expected[key] = _points(one)
            found[key] |= _points(result, names, one)
    assert len(expected) == len(chain.results)
    _assert_same(found, expected)


def what_was_issued_is_reproduced(chain, labs):
    stage = chain.draw.choice(chain.stages[1:])
    again = labs[stage.laboratory].reproduce(chain.draw.choice(stage.pieces())[0])
    assert again.agrees, ("reproduced", stage.id, again.differences, again.refusal)


def the_way_of_writing_changes_nothing(chain):
    """Other units, another order of rows and lines, and an input that is not used."""
    job = deepcopy(chain.whole)
    for own in job.measured.values():
        own.unit = chain.draw.choice([*SORTS[own.sort].units])
    job.inputs["unused"] = Measured("temperature", 20.0, 5.0, "°F", dof=1)
    for name in ("inputs", "model", "results"):
        items = [*getattr(job, name).items()]
        setattr(job, name, dict(chain.draw.sample(items, len(items))))
    chain.draw.shuffle(job.order)
    before, after = chain.results, job.evaluated()
    # A curve's coefficients are in the units of its points, so only its uses are compared.
    keys = job.results.keys() - job.fits.keys()
    _assert_same(
        {key: _points(after[key], like=before[key]) for key in keys},
        {key: _points(before[key]) for key in sorted(keys)},
    )


def more_uncertainty_never_lowers_u(chain):
    job, before = deepcopy(chain.whole), chain.results
    # Further readings have the scatter of the residuals, which other weights may make smaller.
    job.model = {name: line.replace("readings=2", "readings=0") for name, line in job.model.items()}
    if job.model != chain.whole.model:
        before = job.evaluated()
    for own in job.measured.values():
        # Readings that scatter more have another mean too.
        if not own.form.startswith("readings") and chain.draw.random() < 0.2:
            own.u *= 3
    for key, result in job.evaluated().items():
        after = _points(result)
        for at, b in _points(before[key]).items():
            # Other weights move a curve, and with it the sensitivities.
            least = b.u * (1 - (0.01 if job.fits else _CLOSE)) - _noise(b)
            assert after[at].u >= least, ("lower u", key, after[at].u, b.u)


def impact_agrees_with_evaluating_again(chain, labs, folder):
    """The first certificate is replaced, with its rows reversed and one input changed."""
    first, job = deepcopy(chain.stages[0]), deepcopy(chain.whole)
    if first.way in ("each", "by") or any("U_floor" in r for r in first.job.results.values()):
        return
    name, own = chain.draw.choice([*first.job.measured.items()])
    value, factor = np.array(own.value) + 0.3 * own.u, chain.draw.choice([1, 3])
    first.job.inputs[name] = job.inputs[name] = replace(own, value=value.tolist(), u=own.u * factor)
    first.job.order.reverse()
    user = labs["user"]
    user.import_files(
        _issue(first, labs[first.laboratory], folder, id=f"{first.id}b", replaces=first.id)
    )
    told = {
        (d.certificate.id, r.key): r for d in user.impact(first.id).dependants for r in d.results
    }
    after = job.evaluated()
    # Further readings keep the scatter of the old curve, as docs/tracing.md says.
    tells_U = not any("readings=2" in str(stage.job.model) for stage in chain.stages)
    for stage in chain.stages[1:]:
        for id, key, held, names in _held(chain, stage, user):
            if key in stage.job.model and not np.iscomplexobj(dcc.value(held.number)):
                old, new = (
                    _points(r[chain.in_whole(key)], like=held) for r in (chain.results, after)
                )
                pairs = [(old[row, ""], new[row, ""]) for row in names or [0]]
                # A section's rows have no names, and their values may leave their order in doubt.
                own = told.get((id, held.key))
                if not (own and not own.is_complete and first.way == "sections"):
                    _assert_told(own, pairs, held, tells_U, id, key, name)
    chain.features.add("replacement")


def _assert_told(told, pairs, held, tells_U, *place):
    """`impact` is of first order, and gives the point whose shift is largest beside its U."""
    if told is None:
        for a, b in pairs:
            _assert_near(0, b.x - a.x, 1e-4 * a.u + _noise(a), "unlisted shift", *place)
        return
    assert told.is_complete, ("incomplete", *place)
    a, b = pairs[held.rows.index(told.point) if held.rows and told.point else int(told.point or 0)]
    _assert_near(told.shift, b.x - a.x, 0.02 * a.u + _noise(a), "shift", *place)
    if tells_U and not held.U_floor and b.u > 1e3 * _noise(b):
        U = dcc.reporting.k_factor(b.df, 95.45) * b.u
        _assert_near(told.U_after, U, 0.07 * U, "U", *place)
