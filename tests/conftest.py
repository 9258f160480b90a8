import functools
import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("studies")

import studies  # noqa: E402
from spy import Spy  # noqa: E402


def setting(name):
    if not os.environ.get(name):
        pytest.skip(f"needs {name}")
    return os.environ[name]


@pytest.fixture
def data():
    return Path(setting("MZSTEPS_TEST_DATA"))


@pytest.fixture(scope="session")
def language_server():
    """The jar of Nextflow's language server, which also holds Groovy."""
    return Path(setting("MZSTEPS_TEST_LANGUAGE_SERVER"))


@pytest.fixture
def on_slurm():
    """The words to put before a command."""
    setting("MZSTEPS_TEST_SLURM")
    return [Path(__file__).parent / "one-node-slurm"]


@pytest.fixture(scope="session")
def package_builds():
    setting("MZSTEPS_TEST_PACKAGES")


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    return functools.cache(lambda kind: studies.simulate(kind, tmp_path_factory.mktemp(kind)))


@pytest.fixture(scope="session")
def shipped(tmp_path_factory):
    """A workflow's folder, as `mzsteps workflow` writes it."""

    @functools.cache
    def write(engine):
        folder = tmp_path_factory.mktemp(engine)
        studies.mzsteps("workflow", engine, "-o", folder)
        return folder

    return write


@pytest.fixture
def spy(tmp_path_factory, monkeypatch):
    return functools.partial(Spy, tmp_path_factory.mktemp("spies"), monkeypatch)
