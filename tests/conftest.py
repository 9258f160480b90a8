import functools
import os
import shutil
from pathlib import Path

import pytest

pytest.register_assert_rewrite("studies")

import packages  # noqa: E402
import studies  # noqa: E402
from spy import Spy  # noqa: E402


def setting(name):
    if not os.environ.get(name):
        pytest.skip(f"needs {name}")
    return os.environ[name]


def need(*programs, root=False):
    if missing := [program for program in programs if not shutil.which(program)]:
        pytest.skip(f"needs {' and '.join(missing)} on the PATH")
    if root and os.geteuid() != 0:
        pytest.skip("needs root")


@pytest.fixture
def data():
    return Path(setting("MZSTEPS_TEST_DATA"))


@pytest.fixture(scope="session")
def language_server():
    """The jar of Nextflow's language server, which also holds Groovy."""
    return Path(setting("MZSTEPS_TEST_LANGUAGE_SERVER")).resolve()


@pytest.fixture
def on_slurm():
    """The words to put before a command."""
    setting("MZSTEPS_TEST_SLURM")
    return [Path(__file__).parent / "one-node-slurm"]


@pytest.fixture(scope="session")
def package_folder():
    """A package takes minutes to build, so one that is already in this folder is used as it is."""
    folder = Path(setting("MZSTEPS_TEST_PACKAGES")).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@pytest.fixture
def buildah(tmp_path):
    need("buildah", root=True)
    return functools.partial(packages.buildah, tmp_path)


@pytest.fixture(scope="session")
def image(package_folder, tmp_path_factory):
    archive = package_folder / "mzsteps.tar"
    if not archive.exists():
        need("buildah", "mmdebstrap", root=True)
        packages.build_image(archive, tmp_path_factory.mktemp("image"))
    return archive


@pytest.fixture(scope="session")
def apptainer_image(package_folder, request):
    need("apptainer")
    request.getfixturevalue("image")
    if not (package_folder / "mzsteps.sif").exists():
        packages.call("apptainer", "build", "mzsteps.sif", packages.ROOT / "containers/mzsteps.def", cwd=package_folder)
    return package_folder / "mzsteps.sif"


@pytest.fixture(scope="session")
def conda_channel(package_folder, tmp_path_factory):
    need("conda", "conda-build")
    channel = package_folder / "channel"
    if not any(channel.glob("*/mzsteps-*.conda")):
        packages.build_conda_package(channel, tmp_path_factory.mktemp("conda"))
    return channel


@pytest.fixture(params=["conda", "apptainer"])
def package_profile(request, tmp_path, monkeypatch, spy):
    """A profile's name, with its package where the workflows look for it. The PATH's own first step only fails."""
    if request.param == "conda":
        monkeypatch.setenv("CONDA_BLD_PATH", str(request.getfixturevalue("conda_channel")))
    else:
        (tmp_path / "mzsteps.sif").symlink_to(request.getfixturevalue("apptainer_image"))
        # Or else Apptainer would mount the studies unasked, along with the rest of /tmp.
        monkeypatch.setenv("APPTAINER_NO_MOUNT", "tmp")
    spy("feature-finder", instead="exit 1")
    return request.param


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
