"""Runs the Snakemake workflow for real, and compares it with `mzsteps run`."""

import json
import subprocess
from pathlib import Path

import pytest

SNAKEFILE = Path(__file__).parent.parent / "workflows/snakemake/Snakefile"


def snakemake(params, folder):
    command = ["snakemake", "--snakefile", SNAKEFILE, "--configfile", params, "--cores", "2"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def tables(folder):
    paths = [*folder.rglob("*.tsv"), *folder.rglob("calibration.json"), *folder.rglob("*.mgf")]
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def assert_same_as_embedded(params, folder):
    done = snakemake(params, folder)
    assert done.returncode == 0, done.stderr
    subprocess.run(["mzsteps", "run", "-q", "--params", params, "-o", folder / "embedded"], check=True)
    theirs, ours = tables(folder / "results"), tables(folder / "embedded")
    assert sorted(theirs) == sorted(ours)
    assert [name for name in ours if ours[name] != theirs[name]] == []
    assert ours["consensus.tsv"].count(b"\n") > 100


@pytest.mark.parametrize("mode", ["peptide", "metabolite"])
def test_awkward_names_give_the_embedded_runners_tables_and_a_rerun_does_nothing(tmp_path, mode):
    study = tmp_path / "my study"
    subprocess.run(["mzsteps", "simulate", "-q", "--mode", mode, "--runs=2", "--minutes=1.5", "-o", study], check=True)
    (study / "samples.tsv").write_text("file\trun\nA1.mzML\tit's $HOME `id`\nB1.mzML\t-b; c\n")
    params = study / "params.yaml"
    with params.open("a") as file:
        file.write("db-search:\n  enzyme: '[KR]|{P}'\n  min-length: 8\nconsensus-binner:\n  no-transfer: true\n")
    assert_same_as_embedded(params, tmp_path)
    assert "Nothing to be done" in snakemake(params, tmp_path).stderr


def test_a_misspelt_key_stops_the_workflow_before_any_job(tmp_path):
    (tmp_path / "samples.tsv").write_text("file\na.mzML\n")
    (tmp_path / "params.yaml").write_text("samples: samples.tsv\nfasta: a.fasta\ndb-build:\n  enzime: lys-c\n")
    done = snakemake("params.yaml", tmp_path)
    assert done.returncode != 0 and "Did you mean `enzyme`?" in done.stderr + done.stdout
    assert not (tmp_path / "results").exists()


def test_real_runs_give_the_embedded_runners_tables(tmp_path, data):
    runs = sorted((data / "proteomics/hek293").glob("*.mzML"))
    (tmp_path / "samples.tsv").write_text("file\n" + "".join(f"{run}\n" for run in runs))
    fasta = [str(data / "fasta" / name) for name in ("human.fasta", "yeast.fasta.gz")]
    (tmp_path / "params.yaml").write_text(json.dumps({"samples": "samples.tsv", "fasta": fasta}))
    assert_same_as_embedded(tmp_path / "params.yaml", tmp_path)
