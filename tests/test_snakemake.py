"""Runs the Snakemake workflow for real, and compares it with `mzsteps run`."""

import json
import re
import shutil
import subprocess
import sys

import pytest
import studies
import yaml
from packages import ROOT
from spy import KILL

# For tests/one-node-slurm, which has two cores, no accounting and no queue to wait in.
ON_ONE_NODE = [
    *("--max-threads=2", "--slurm-status-command=squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1"),
]


@pytest.fixture
def snakemake(shipped, tmp_path):
    def run(params, *arguments, profile="local", prefix=(), succeeds=True):
        workflow = shipped("snakemake")
        command = ["snakemake", "--snakefile", workflow / "Snakefile", "--profile", workflow / "profiles" / profile]
        return studies.drive([*prefix, *command, "--configfile", params, *arguments], tmp_path, succeeds)

    return run


@pytest.mark.parametrize("kind", studies.KINDS)
def test_the_tables_are_the_embedded_runners_and_a_rerun_does_nothing(snakemake, simulated, tmp_path, kind):
    study = simulated(kind)
    snakemake(study.params)
    study.assert_same_tables(tmp_path / "results")
    study.assert_planned_files(tmp_path / "results")
    assert "feature-finder: 0." in (tmp_path / "results/versions.yml").read_text()
    assert "Nothing to be done" in snakemake(study.params)


def test_compressed_tables_are_the_embedded_runners_and_get_no_plain_twins(snakemake, simulated, tmp_path):
    study = studies.compressed(simulated("peptide"), tmp_path / "expected")
    snakemake(study.params)
    study.assert_same_tables(tmp_path / "results")
    study.assert_planned_files(tmp_path / "results")
    assert "Change `compress` back" in snakemake(simulated("peptide").params, succeeds=False)


def test_each_rule_has_the_plans_cores_and_memory(snakemake, simulated):
    study = simulated("peptide")
    printed = snakemake(study.params, "--cores=64", "--dry-run")
    for step in study.plan()["steps"]:
        job = re.search(rf"rule {step['name']}:\n(?:    .*\n)+", printed)[0]
        assert f"threads: {step['cores']}\n" in job
        assert int(re.search(r"mem_mb=(\d+)", job)[1]) >= step["memory"]["megabytes"]
    spectra = study.params.with_name("B1.mzML").stat().st_size / 1e6
    assert f"mem_mb={round(1000 + 3 * spectra)}," in printed


def test_real_runs_give_the_embedded_runners_tables(snakemake, data, tmp_path):
    study = studies.public(data, tmp_path)
    snakemake(study.params)
    study.assert_same_tables(tmp_path / "results")


def test_the_catalogues_layout_passes_its_two_checks_and_finds_its_config(tmp_path):
    shutil.copytree(ROOT / "workflows/catalogue", tmp_path, dirs_exist_ok=True)
    studies.mzsteps("workflow", "snakemake", "-o", tmp_path / "workflow")
    studies.mzsteps("simulate", "--minutes=0.1", "-o", tmp_path / "data")
    assert "good condition" in studies.drive(["snakemake", "--lint"], tmp_path, succeeds=True)
    studies.drive(["snakefmt", "--check", "workflow"], tmp_path, succeeds=True)
    assert "results/runs/B2/psms.tsv" in studies.drive(["snakemake", "--dry-run"], tmp_path, succeeds=True)


def test_the_sheets_schema_has_the_columns_that_a_sheet_may_have():
    schema = yaml.safe_load((ROOT / "workflows/snakemake/schemas/samples.schema.yaml").read_text())
    row = re.search(r"SheetRow in .*?\}", (ROOT / "src/design/sheet.rs").read_text(), re.DOTALL)[0]
    assert list(schema["properties"]) == re.findall(r"(\w+): Option<", row)


def test_the_configs_schema_has_the_keys_that_a_params_file_may_have():
    schema = yaml.safe_load((ROOT / "workflows/snakemake/schemas/config.schema.yaml").read_text())
    assert schema["properties"].keys() == studies.params_keys()


def test_a_misspelt_key_stops_the_workflow_before_any_job(snakemake, tmp_path):
    (tmp_path / "samples.tsv").write_text("file\na.mzML\n")
    (tmp_path / "params.yaml").write_text("samples: samples.tsv\nfasta: a.fasta\ndb-build:\n  enzime: lys-c\n")
    assert "Did you mean `enzyme`?" in snakemake("params.yaml", succeeds=False)
    assert not (tmp_path / "results").exists()


def test_a_value_that_snakemake_would_let_a_shell_expand_is_refused(snakemake, simulated, tmp_path):
    printed = snakemake(simulated("metabolite").params, "--config", f"output={studies.FOLDER}", succeeds=False)
    assert "Put that value in the params file" in printed
    assert not (tmp_path / studies.FOLDER).exists()


def test_a_changed_flag_redoes_its_step_alone(snakemake, simulated, spy):
    finder, binner = spy("feature-finder"), spy("consensus-binner")
    snakemake(simulated("metabolite").params)
    snakemake(simulated("metabolite").params, "--config", "consensus-binner={min-runs: 2}")
    assert len(finder.calls()) == 3
    assert ["--min-runs=2" in call for call in binner.calls()] == [False, True]


@pytest.mark.parametrize("failure", [KILL, "exit 74"])
def test_a_kill_or_a_failed_write_is_retried_with_more_memory(snakemake, simulated, spy, tmp_path, failure):
    study, binner = simulated("metabolite"), spy("consensus-binner", failure)
    output = "a $HOME {b} [1]"
    snakemake(study.params, "--cores=2", "--config", f"output={output}")
    assert binner.values("--max-memory") == ["1000M", "2000M"]
    assert binner.values("--threads") == ["2", "2"]
    study.assert_same_tables(tmp_path / output)


def test_bad_input_is_not_tried_again_until_the_next_start(snakemake, simulated, spy, tmp_path):
    whole = (simulated("metabolite").params.parent / "B1.mzML").read_bytes()
    (tmp_path / "good.mzML").write_bytes(whole)
    (tmp_path / "cut.mzML").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "samples.tsv").write_text("file\ncut.mzML\ngood.mzML\n")
    (tmp_path / "params.yaml").write_text("samples: samples.tsv\nmode: metabolite\n")
    finder = spy("feature-finder")
    assert "cut.mzML: the file ends" in snakemake("params.yaml", succeeds=False)
    assert sum("--run-name=cut" in call for call in finder.calls()) == 1
    assert "the file ends" in (tmp_path / "results/runs/cut/logs/feature-finder.log").read_text()
    assert (tmp_path / "results/runs/good/precursors.tsv").exists()

    (tmp_path / "cut.mzML").write_bytes(whole)
    snakemake("params.yaml")
    assert len(finder.calls()) == 3


def test_keeping_going_gives_the_embedded_runners_tables_until_the_runs_are_mended(snakemake, spy, tmp_path):
    study, results = studies.simulate("peptide-damaged", tmp_path / "study"), tmp_path / "results"
    assert "the file ends" in snakemake(study.params)
    study.assert_same_tables(results)
    assert {name.split("/")[1] for name in studies.written_files(results) if name.startswith("runs/")} == {"A1", "B1"}
    assert "Nothing to be done" in snakemake(study.params)
    assert "base64" in (results / "runs/bad_ms2/logs/db-search-first.log").read_text()

    mended = studies.mend(study, tmp_path / "mended")
    finder = spy("feature-finder")
    snakemake(study.params)
    mended.assert_same_tables(results)
    assert len(finder.calls()) == 3


@pytest.mark.parametrize("keep_going", [False, True])
def test_another_workflow_can_make_the_runs_and_use_the_tables(shipped, simulated, tmp_path, keep_going):
    source = simulated("metabolite").params.parent / "B1.mzML"
    (tmp_path / "one.raw").write_bytes(source.read_bytes())
    (tmp_path / "samples.tsv").write_text("file\nconverted/one.mzML\n")
    (tmp_path / "Snakefile").write_text(f"""
module mzsteps:
    snakefile: {json.dumps(str(shipped("snakemake") / "Snakefile"))}
    config: {{"samples": "samples.tsv", "mode": "metabolite", "output": "lcms", "keep-going": {keep_going}}}

use rule * from mzsteps as mzsteps_*

rule convert:
    input: "{{name}}.raw"
    output: "converted/{{name}}.mzML"
    shell: "cp {{input}} {{output}}"

rule count:
    input: "lcms/consensus.tsv", "lcms/runs/one/precursors.tsv", rules.mzsteps_all.input
    output: "count.txt"
    shell: "wc -l < {{input[0]}} > {{output}}"
""")
    subprocess.run(["snakemake", "count.txt", "--cores=2"], cwd=tmp_path, check=True)
    assert int((tmp_path / "count.txt").read_text()) > 100


def test_the_docker_profile_mounts_what_each_job_reads(snakemake, simulated, spy, tmp_path):
    """A stand-in takes Docker's place, and runs the command that follows the image's name."""
    study = simulated("metabolite")
    docker = spy("docker", instead='until [[ $1 == */mzsteps:* ]]; do shift; done; exec "${@:2}"')
    snakemake(study.params, profile="docker")
    study.assert_same_tables(tmp_path / "results")
    assert len(docker.calls()) == study.jobs()
    call = next(call for call in docker.calls() if f"--run-name={studies.PLAIN}" in call)
    assert {f"--volume={folder}:{folder}" for folder in (tmp_path, study.params.parent)} <= set(call)


def test_slurm_gives_the_same_tables_and_more_memory_after_a_kill(snakemake, simulated, spy, on_slurm, tmp_path):
    study, binner = simulated("tmt-fractions"), spy("consensus-binner", KILL)
    snakemake(study.params, *ON_ONE_NODE, profile="slurm", prefix=on_slurm)
    study.assert_same_tables(tmp_path / "results")
    assert binner.values("--threads") == ["2", "2"]
    assert binner.slurm_megabytes() == [2000, 4000]
    assert binner.values("--max-memory") == ["1000M", "2000M"]


def test_the_tutorial_runs_a_damaged_metabolite_study_on_slurm(spy, on_slurm, tmp_path):
    spy("snakemake", instead=f'exec {shutil.which("snakemake")} "$@" {" ".join(ON_ONE_NODE)}')
    follow = "import pathlib, tutorials; assert tutorials.follow('cluster.md', pathlib.Path.cwd()) >= 10"
    studies.drive([*on_slurm, sys.executable, "-c", follow], tmp_path, succeeds=True, PYTHONPATH=str(ROOT / "tests"))
    studies.Study(tmp_path / "params.yaml", tmp_path / "here").assert_same_tables(tmp_path / "results")


def test_a_package_gives_the_same_tables(snakemake, simulated, package_profile, tmp_path):
    snakemake(simulated("peptide").params, profile=package_profile)
    simulated("peptide").assert_same_tables(tmp_path / "results")
