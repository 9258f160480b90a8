"""Installs each kind of package, and runs the example with it, and the Erwinia study if its data is at hand."""

import csv
import os
import re
import shutil
import statistics
import subprocess
from pathlib import Path

import pytest
from packages import PROGRAMS, ROOT, VERSION, call, clone, crate
from psims.mzmlb.writer import MzMLbWriter
from test_formats import OFFLINE, write_with_psims

TRIAL = f"""
    set -e
    for program in {" ".join(PROGRAMS)}; do "$program" --version; done > versions
    mzsteps run --quiet --example -o results
    mzsteps workflow snakemake -o snakemake
    mzsteps workflow nextflow -o nextflow
    if [ -e run.mzMLb ]; then feature-finder run.mzMLb -o features.tsv; fi
    if [ -d erwinia ]; then
        mzsteps run --samples erwinia/PXD000001.sdrf.tsv --fasta erwinia/erwinia.fasta -o erwinia-results
    fi
"""


def prepare_trial(folder):
    if data := os.environ.get("MZSTEPS_TEST_DATA"):
        (folder / "erwinia").mkdir()
        for path in [*Path(data, "proteomics/erwinia_tmt6").iterdir(), Path(data, "fasta/erwinia.fasta")]:
            shutil.copy(path, folder / "erwinia")


def write_mzmlb(folder):
    """For the packages that have the feature. A program without it would end the trial."""
    write_with_psims(MzMLbWriter(str(folder / "run.mzMLb"), close=True, **OFFLINE), "none")


def assert_erwinia_is_level(table):
    """The six channels hold the same amount of the bacterium's proteins."""
    with table.open() as rows:
        groups = [row for row in csv.DictReader(rows, delimiter="\t") if row["proteins"].startswith("ECA")]
    channels = [[group[f"intensity_Sample {sample}"] for sample in range(1, 7)] for group in groups]
    complete = [[float(cell) for cell in cells] for cells in channels if all(cells)]
    assert len(complete) >= 500
    assert statistics.median(statistics.stdev(values) / statistics.mean(values) for values in complete) <= 0.04


def assert_trial_passed(folder):
    assert (folder / "versions").read_text().splitlines() == [f"{program} {VERSION}" for program in PROGRAMS]
    assert (folder / "results/protein_quant.tsv").read_text().count("\n") > 20
    assert (folder / "snakemake/Snakefile").is_file() and (folder / "nextflow/main.nf").is_file()
    if os.environ.get("MZSTEPS_TEST_DATA"):
        assert_erwinia_is_level(folder / "erwinia-results/protein_quant.tsv")


def try_installed(root, folder):
    prepare_trial(folder)
    subprocess.run([shutil.which("bash"), "-c", TRIAL], cwd=folder, env={"PATH": root / "bin"}, check=True)
    assert_trial_passed(folder)


@pytest.fixture
def cargo_install(package_folder, tmp_path):
    """Installs into `installed`, and leaves none of Cargo's copies of the source."""
    # At one path for every test, so that the dependencies are compiled once.
    home = package_folder / "cargo"
    home.mkdir()
    for shared in ("registry", "config.toml"):
        (home / shared).symlink_to(Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"), shared))

    def install(*source):
        places = ["--root", tmp_path / "installed", "--target-dir", package_folder / "target"]
        call("cargo", "install", "--locked", *places, *source, settings={"CARGO_HOME": home})
        shutil.rmtree(home / "git", ignore_errors=True)

    yield install
    shutil.rmtree(home)


def test_every_file_that_names_the_version_has_that_of_the_crate():
    pattern = re.compile(r"(?:mzsteps[:=-]|version *= *['\"]?|archive/v|^ +\")(\d+\.\d+\.\d+)", re.MULTILINE)
    places = ("containers/**/*", "workflows/**/*", "docs/cluster.md", "docs/release.md")
    paths = [path for place in places for path in ROOT.glob(place)]
    named = {(path.name, found) for path in paths if path.is_file() for found in pattern.findall(path.read_text())}
    assert {"meta.yaml", "Dockerfile", "software.smk", "common.nf", "main.nf.test.snap"} <= {name for name, _ in named}
    assert {entry for entry in named if entry[1] != VERSION} == set()


def test_the_recipe_tries_every_program():
    assert sorted(re.findall(r"- (\S+) --version", (ROOT / "containers/bioconda/meta.yaml").read_text())) == PROGRAMS


def test_cargo_installs_from_a_git_url(cargo_install, tmp_path):
    checkout = clone(tmp_path)
    cargo_install("--git", checkout.as_uri())
    shutil.rmtree(checkout)
    try_installed(tmp_path / "installed", tmp_path)


def test_cargo_installs_from_the_packed_crate(cargo_install, tmp_path):
    call("tar", "-xzf", crate(clone(tmp_path)), cwd=tmp_path)
    shutil.rmtree(tmp_path / "checkout")
    cargo_install("--path", tmp_path / f"mzsteps-{VERSION}")
    shutil.rmtree(tmp_path / f"mzsteps-{VERSION}")
    try_installed(tmp_path / "installed", tmp_path)


def test_the_image_runs_the_studies_as_any_user(image, buildah, tmp_path):
    work = tmp_path / "work"
    work.mkdir()
    work.chmod(0o777)
    prepare_trial(work)
    write_mzmlb(work)
    container = buildah("from", f"docker-archive:{image}")
    script = f"cd /work; {TRIAL} ps --version; ! command -v cargo || exit 1"
    buildah("run", "--user=12345:12345", f"--volume={work}:/work", container, "bash", "-c", script)
    assert_trial_passed(work)
    assert (work / "results").stat().st_uid == 12345


def test_the_apptainer_image_runs_the_studies(apptainer_image, tmp_path):
    prepare_trial(tmp_path)
    call("apptainer", "exec", apptainer_image, "bash", "-c", TRIAL, cwd=tmp_path)
    assert_trial_passed(tmp_path)
    assert call("apptainer", "run", apptainer_image, "--version") == f"mzsteps {VERSION}\n"


def test_the_conda_package_runs_the_studies(conda_channel, tmp_path):
    channels = ["--override-channels", "--channel", conda_channel.as_uri(), "--channel=conda-forge"]
    call("conda", "create", "--yes", "--prefix", tmp_path / "installed", *channels, "mzsteps")
    write_mzmlb(tmp_path)
    try_installed(tmp_path / "installed", tmp_path)
    for name in ("man/man1/db-search.1", "bash-completion/completions/mzsteps"):
        assert (tmp_path / "installed/share" / name).is_file()
