import compileall
import gc
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

# The workers have a core each, and idle threads of linear algebra would spin on the others'.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    # So that no worker is left idle while another has slow tests waiting.
    if getattr(config.option, "dist", None) == "load":
        config.option.dist = "worksteal"
    # Where Python keeps no compiled files, each process that a test starts would compile anew.
    if sys.dont_write_bytecode and not hasattr(config, "workerinput"):
        for package in ("dcc", "archive_format", "chain", "cli"):
            compileall.compile_dir(config.rootpath / package, quiet=2)


def pytest_collection_finish():
    """The collector would walk the imported modules and the tests again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _no_ambient_laboratory(monkeypatch):
    monkeypatch.delenv("DCC_LAB", raising=False)
    monkeypatch.delenv("DCC_USER", raising=False)
    monkeypatch.delenv("DCC_KEY_PASSPHRASE", raising=False)
