"""The manual offers pickle as a way to store numbers, so those of the release still load."""

import math
import os
import pickle
from pathlib import Path

import pytest

from chain.comparison import audit, compare
from chain.views.comparison.as_json import report_json

STORED = Path(__file__).resolve().parents[1] / "fixtures" / "release-1.0" / "numbers.pickle"


def test_the_releases_pickles_load_with_their_influences():
    """They hold 2x, (1j)x, vx and the mean of v: x and 30 v of value 1, all with u = 0.1."""
    found = pickle.loads(STORED.read_bytes())
    assert (found["x"].label, found["x"].u) == ("y", pytest.approx(0.2))
    assert (found["z"].imag - found["x"] / 2).u == pytest.approx(0.1)
    assert found["m"].u == pytest.approx(0.1 / math.sqrt(30))
    assert (found["v"].mean() - found["m"] - found["x"] / 2).u == pytest.approx(0, abs=1e-15)
    assert float(found["long"].x - 1) == pytest.approx(1e-23, abs=1e-30)


@pytest.mark.skipif(os.name != "posix", reason="The pickle holds a POSIX path.")
def test_the_releases_pickle_of_a_comparison_loads_and_is_pickled_again():
    """It is the report of the median of 10.0, 10.2 and 10.7, each with u = 0.1."""
    report = pickle.loads((STORED.parents[1] / "comparison-1.0.pickle").read_bytes())
    assert report_json(report)["reference"]["value"] == pytest.approx(10.2)
    stored = report.sections[0].comparison
    anew = pickle.loads(pickle.dumps(compare(stored.entries, "median")))
    for comparison in (stored, anew):
        assert comparison.bilateral("C", "A").En == pytest.approx(0.7 / math.hypot(0.2, 0.2))
        assert audit(comparison).methods[0].value == pytest.approx(10.3)
