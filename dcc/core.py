"""Every public name here is one that `dcc` exports. It loads them late, as they bring NumPy."""

# ruff: noqa: F401
# mypy: implicit-reexport

import cmath
import math
from math import inf, nan

from dcc import function, linear_algebra, reporting, type_a, type_b
from dcc.black_box import wrap
from dcc.budget_of_arrays import array_budget
from dcc.fitting.curves import Curve, fit_curve, fit_polynomial
from dcc.fitting.designs import fit_design
from dcc.fitting.nonlinear import fit_model
from dcc.formatting import apply_format, create_format, to_string
from dcc.function import derivative, gradient, standard_score, weighted_mean
from dcc.notation import parse
from dcc.reporting import component
from dcc.uncertain.accessors import (
    dof,
    get_correlation,
    get_covariance,
    label,
    result,
    set_correlation,
    uid,
    uncertainty,
    value,
    variance,
)
from dcc.uncertain.array import UncertainArray, fit_lines, ucomplex_array, ureal_array
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.derivatives import (
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atan2,
    atanh,
    cbrt,
    cos,
    cosh,
    degrees,
    exp,
    exp2,
    expm1,
    fmod,
    log,
    log1p,
    log2,
    log10,
    logaddexp,
    radians,
    sec,
    sech,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)
from dcc.uncertain.inputs import (
    constant,
    from_covariance,
    multiple_ucomplex,
    multiple_ureal,
    ucomplex,
    ureal,
)
from dcc.uncertain.matrix import covariance_matrix
from dcc.uncertain.real import UncertainReal
from dcc.uncertain.special import (
    besseli,
    besselj,
    besselk,
    bessely,
    beta,
    dawson,
    digamma,
    erf,
    erfc,
    erfcinv,
    erfcx,
    erfi,
    erfinv,
    gamma,
    lbeta,
    lgamma,
    loggamma,
    polygamma,
)
from dcc.uncertain.ufuncs import hypot, mag_squared, magnitude, phase, pow

fn, la, rp, ta, tb = function, linear_algebra, reporting, type_a, type_b

version = "0.2.0"
copyright = "Copyright the dcc-chain contributors"

EPSILON = math.ulp(1.0)

# Not an assignment, from which a type checker would conclude that nothing is exported.
globals().update(__all__=[name for name in dir() if not name.startswith("_")])
