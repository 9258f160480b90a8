"""Runs the Nextflow pipeline for real, wherever `nextflow` is on the PATH, and compares it with `mzsteps run`."""

import re
import shutil

import pytest
import studies
from spy import KILL

pytestmark = pytest.mark.skipif(not shutil.which("nextflow"), reason="needs nextflow on the PATH")


# For tests/one-node-slurm.
SITE = "process.resourceLimits = [cpus: 2]\nexecutor.pollInterval = '1s'\n"


@pytest.fixture
def nextflow(shipped, tmp_path):
    def run(params, *arguments, prefix=(), succeeds=True):
        command = [*prefix, "nextflow", "run", shipped("nextflow") / "main.nf", "-params-file", params, *arguments]
        return studies.drive(command, tmp_path, succeeds, NXF_ANSI_LOG="false", LC_ALL="C.UTF-8")

    return run


@pytest.mark.parametrize("kind", studies.KINDS)
def test_the_tables_are_the_embedded_runners_and_a_resumed_run_does_nothing(nextflow, simulated, tmp_path, kind):
    study = simulated(kind)
    assert "WARN" not in nextflow(study.params, "-profile", "local")
    study.assert_same_tables(tmp_path / "results")
    study.assert_planned_files(tmp_path / "results")
    assert "feature-finder: 0." in (tmp_path / "results/versions.yml").read_text()
    again = nextflow(study.params, "-profile", "local", "-resume")
    assert "Cached" in again and "Submitted" not in again


def test_compressed_tables_are_the_embedded_runners_and_get_no_plain_twins(nextflow, simulated, tmp_path):
    study = studies.compressed(simulated("peptide"), tmp_path / "expected")
    assert "WARN" not in nextflow(simulated("peptide").params, "--compress")
    study.assert_same_tables(tmp_path / "results")
    study.assert_planned_files(tmp_path / "results")
    assert "Change `compress` back" in nextflow(simulated("peptide").params, succeeds=False)


def test_real_runs_give_the_embedded_runners_tables(nextflow, data, tmp_path):
    study = studies.public(data, tmp_path)
    nextflow(study.params)
    study.assert_same_tables(tmp_path / "results")


def test_stubs_make_every_table(nextflow, simulated, tmp_path):
    nextflow(simulated("peptide").params, "-stub-run")
    assert sorted(studies.tables(tmp_path / "results")) == sorted(studies.tables(simulated("peptide").expected))


def test_a_misspelt_key_stops_the_pipeline_before_any_task(nextflow, tmp_path):
    (tmp_path / "samples.tsv").write_text("file\na.mzML\n")
    (tmp_path / "params.yaml").write_text("samples: samples.tsv\nfasta: a.fasta\ndb-build:\n  enzime: lys-c\n")
    printed = nextflow("params.yaml", succeeds=False)
    assert "Did you mean `enzyme`?" in printed and "Submitted" not in printed


def test_a_changed_flag_redoes_its_step_alone_and_can_be_undone(nextflow, simulated, spy, tmp_path):
    study, finder, binner = simulated("metabolite"), spy("feature-finder"), spy("consensus-binner")
    nextflow(study.params)
    nextflow(study.params, "-resume", "--consensus-binner.min-runs", "2")
    assert (tmp_path / "results/consensus.tsv").read_bytes() != (study.expected / "consensus.tsv").read_bytes()
    nextflow(study.params, "-resume")
    study.assert_same_tables(tmp_path / "results")
    assert len(finder.calls()) == 3
    assert ["--min-runs=2" in call for call in binner.calls()] == [False, True]


@pytest.mark.parametrize("failure", [KILL, "exit 74"])
def test_a_kill_or_a_failed_write_is_retried_with_more_memory(nextflow, simulated, spy, tmp_path, failure):
    study, binner = simulated("metabolite"), spy("consensus-binner", failure)
    nextflow(study.params, "--output", studies.FOLDER)
    assert binner.values("--max-memory") == ["1000M", "2000M"]
    study.assert_same_tables(tmp_path / studies.FOLDER)


def test_bad_input_is_not_tried_again_and_keeping_going_then_redoes_no_sound_run(nextflow, simulated, spy, tmp_path):
    whole = (simulated("metabolite").params.parent / "B1.mzML").read_bytes()
    (tmp_path / "good.mzML").write_bytes(whole)
    (tmp_path / "cut.mzML").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "samples.tsv").write_text("file\ncut.mzML\ngood.mzML\n")
    (tmp_path / "params.yaml").write_text("samples: samples.tsv\nmode: metabolite\n")
    finder = spy("feature-finder")
    printed = nextflow("params.yaml", succeeds=False)
    assert "cut.mzML: the file ends" in printed and "--keep-going" in printed
    assert len(finder.calls()) == 2
    assert not (tmp_path / "results/consensus.tsv").exists()

    nextflow("params.yaml", "-resume", "--keep-going")
    assert sum("--run-name=good" in call for call in finder.calls()) == 1
    assert "\ncut\t" in (tmp_path / "results/failed_runs.tsv").read_text()


def test_keeping_going_gives_the_embedded_runners_tables_until_the_runs_are_mended(nextflow, spy, tmp_path):
    study = studies.simulate("peptide-damaged", tmp_path / "study")
    assert "the file ends" in nextflow(study.params)
    study.assert_same_tables(tmp_path / "results")
    assert (tmp_path / "results/runs/bad_ms2/features_raw.tsv").exists()

    mended = studies.mend(study, tmp_path / "mended")
    finder = spy("feature-finder")
    nextflow(study.params, "-resume")
    mended.assert_same_tables(tmp_path / "results")
    assert len(finder.calls()) == 3


def test_a_cluster_is_not_held_to_this_machines_cores(nextflow, simulated, spy, tmp_path):
    """A stand-in for Grid Engine refuses the first job, which is all that the test needs to see."""
    spy("qsub", instead="exit 1")
    (tmp_path / "site.config").write_text("process.executor = 'sge'\nprocess.penv = 'smp'\n")
    one_core = ["taskset", "--cpu-list", "0"]
    nextflow(simulated("metabolite").params, "-c", "site.config", prefix=one_core, succeeds=False)
    scripts = [path.read_text() for path in tmp_path.glob("work/*/*/.command.run")]
    assert {re.search(r"-pe smp (\d+)", script)[1] for script in scripts} == {"4"}


def test_the_test_profile_runs_the_example(shipped, tmp_path):
    command = ["nextflow", "run", shipped("nextflow") / "main.nf", "-profile", "test", "--outdir", "out"]
    studies.drive(command, tmp_path, succeeds=True)
    studies.mzsteps("run", "--example", "-o", tmp_path / "expected")
    assert (tmp_path / "out/protein_quant.tsv").read_bytes() == (tmp_path / "expected/protein_quant.tsv").read_bytes()


@pytest.mark.skipif(not shutil.which("nf-test"), reason="needs nf-test on the PATH")
def test_each_module_passes_its_own_tests(shipped, tmp_path):
    pipeline = shutil.copytree(shipped("nextflow"), tmp_path / "pipeline")
    studies.drive(["nf-test", "test", "--ci"], pipeline, succeeds=True)


@pytest.mark.parametrize("kind", ["fractions", "metabolite-with-masses", "metabolite-damaged"])
def test_slurm_gives_the_same_tables(nextflow, simulated, on_slurm, tmp_path, kind):
    (tmp_path / "site.config").write_text(SITE)
    nextflow(simulated(kind).params, "-profile", "slurm", "-c", "site.config", prefix=on_slurm)
    simulated(kind).assert_same_tables(tmp_path / "results")


def test_slurm_gives_the_same_tables_and_more_memory_after_a_kill(nextflow, simulated, spy, on_slurm, tmp_path):
    study, binner = simulated("tmt-fractions"), spy("consensus-binner", KILL)
    (tmp_path / "site.config").write_text(SITE)
    nextflow(study.params, "-profile", "slurm", "-c", "site.config", prefix=on_slurm)
    study.assert_same_tables(tmp_path / "results")
    assert binner.slurm_megabytes() == [2000, 4000]
    assert binner.values("--max-memory") == ["1000M", "2000M"]


def test_a_package_gives_the_same_tables(nextflow, simulated, package_profile, tmp_path):
    nextflow(simulated("peptide").params, "-profile", package_profile)
    simulated("peptide").assert_same_tables(tmp_path / "results")
