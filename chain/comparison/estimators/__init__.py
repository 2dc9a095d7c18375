"""One module for each method, which bears its name and defines `METHOD`."""

# Pickles of version 0.1.0 name these here.
from chain.comparison.sample import Estimate, Sample

__all__ = ["Estimate", "Sample"]
