"""Runs the Nextflow pipeline for real, wherever `nextflow` is on the PATH, and compares it with `mzsteps run`."""

import shutil

import pytest
import studies
from spy import KILL

pytestmark = pytest.mark.skipif(not shutil.which("nextflow"), reason="needs nextflow on the PATH")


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


def test_bad_input_is_not_tried_again(nextflow, simulated, spy, tmp_path):
    (tmp_path / "cut.mzML").write_bytes((simulated("metabolite").params.parent / "B1.mzML").read_bytes()[:500_000])
    (tmp_path / "samples.tsv").write_text("file\ncut.mzML\n")
    (tmp_path / "params.yaml").write_text("samples: samples.tsv\nmode: metabolite\n")
    finder = spy("feature-finder")
    assert "cut.mzML: the file ends" in nextflow("params.yaml", succeeds=False)
    assert len(finder.calls()) == 1


def test_slurm_gives_the_same_tables_and_more_memory_after_a_kill(nextflow, simulated, spy, on_slurm, tmp_path):
    study, binner = simulated("peptide"), spy("consensus-binner", KILL)
    (tmp_path / "site.config").write_text("process.resourceLimits = [cpus: 2]\nexecutor.pollInterval = '1s'\n")
    nextflow(study.params, "-profile", "slurm", "-c", "site.config", prefix=on_slurm)
    study.assert_same_tables(tmp_path / "results")
    assert binner.slurm_megabytes() == [2000, 4000]
    assert binner.values("--max-memory") == ["1000M", "2000M"]


def test_a_package_gives_the_same_tables(nextflow, simulated, package_profile, tmp_path):
    nextflow(simulated("peptide").params, "-profile", package_profile)
    simulated("peptide").assert_same_tables(tmp_path / "results")
