"""A laboratory of the release is brought up to date all at once, or else is read as it is."""

import shutil
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

import chain
from chain.quality import people
from chain.registry import schema
from tests.fixtures.make_v1 import PASSPHRASE, TARGET
from tests.kills import at_every_step
from tests.laboratories import job_text, run, standard
from tests.promises.test_files import RELEASE

pytestmark = pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The one that was kept with its key."""
    monkeypatch.setenv("DCC_KEY_PASSPHRASE", PASSPHRASE)
    (tmp_path / "job.toml").write_text(job_text("new", standard()), "utf-8")
    return shutil.copytree(TARGET / "laboratory", tmp_path / "laboratory")


def stored(folder, sql):
    with closing(sqlite3.connect(folder / "registry.db")) as database:
        return database.execute(sql).fetchall()


def held(folder):
    return stored(folder, "SELECT digest, file, replaced_by, withdrawal FROM certificates")


def issue(folder, **expected):
    job = folder.parent / "job.toml"
    return run("--lab", folder, "issue", job, "-o", job.with_suffix(".xml"), **expected)


def test_a_killed_migration_leaves_the_old_registry_or_the_new(tmp_path):
    with tarfile.open(RELEASE / "laboratory.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    folder = tmp_path / "laboratory"
    tables = "SELECT sql FROM sqlite_master"
    before, log, old = held(folder), stored(folder, "SELECT * FROM log"), stored(folder, tables)
    versions = set()
    for _ in at_every_step(folder, lambda: chain.Lab(folder).close()):
        ((version,),) = stored(folder, "PRAGMA user_version")
        versions.add(version)
        assert (stored(folder, tables) == old) == (version == 1)
        assert held(folder) == before
        chain.Lab(folder).close()
        assert held(folder) == before
        assert stored(folder, "SELECT * FROM log")[: len(log)] == log
    assert versions == {1, schema.VERSION}
    run("--lab", folder, "check")


def test_it_works_as_before_until_it_adds_users(folder, monkeypatch):
    monkeypatch.setattr(people, "_COST", (16, 1, 1))
    issue(folder)
    run("--lab", folder, "reproduce", "new")
    env = {"DCC_NEW_PASSWORD": "a long password"}
    run("--lab", folder, "user", "add", "Head", "--role", "manager", env=env)
    (folder.parent / "job.toml").write_text(job_text("next", standard()), "utf-8")
    assert "has people" in issue(folder, code=1).err
    issue(folder, env={"DCC_USER": "Head", "DCC_PASSWORD": "a long password"})


def test_one_that_cannot_be_written_is_read_and_left_as_it_is(folder, monkeypatch):
    file, count, connect = folder / "registry.db", len(held(folder)), sqlite3.connect
    before = file.read_bytes()

    # Permissions would not hold for an administrator who runs the tests.
    def protected(path, **options):
        is_ours = Path(path) == file
        return connect(f"{file.as_uri()}?mode=ro" if is_ours else path, uri=is_ours, **options)

    monkeypatch.setattr(sqlite3, "connect", protected)
    assert len(run("--lab", folder, "list", "--json").json["certificates"]) == count
    run("--lab", folder, "check")
    assert f"{file} cannot be written" in issue(folder, code=1).err.partition("Error:")[2]
    assert file.read_bytes() == before
    assert not (folder.parent / "job.xml").exists()
