"""A method is one file."""

import shutil
import subprocess
import sys
from pathlib import Path

import chain

MIDRANGE = """
import numpy as np
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate

def midrange(sample, options):
    return Estimate(np.isin(sample.x, [sample.x.min(), sample.x.max()]) / 2)

METHOD = Method("mid-range", midrange, ("y is midway between the extremes.",))
"""
USE = """
import sys
from chain.comparison import METHODS
assert "mid-range" in METHODS and "numpy" not in sys.modules
from chain.comparison import compare
from dcc import ureal
print(compare({str(x): ureal(x, 1) for x in (1, 2, 9)}, "mid-range").reference.value)
"""


def test_one_new_file_adds_a_method_whose_name_loads_no_numpy(tmp_path):
    source = Path(chain.__file__).parent
    shutil.copytree(source, tmp_path / "chain")
    (tmp_path / "chain/comparison/estimators/mid_range.py").write_text(MIDRANGE)
    code = f"import sys; sys.path.insert(1, {str(source.parent)!r}){USE}"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"5.0", done.stderr
