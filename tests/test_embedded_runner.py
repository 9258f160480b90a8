"""Holds `mzsteps run` against the plan that the workflows follow."""

import pytest
import studies

# What the embedded runner keeps in memory.
DATABASE_FILES = {"peptides.db", "summaries/db-build.json"}


@pytest.mark.parametrize("kind", studies.KINDS)
def test_it_writes_the_plans_files_and_no_others(simulated, kind):
    study = simulated(kind)
    assert studies.written_files(study.expected) - DATABASE_FILES == study.planned_files() - DATABASE_FILES


@pytest.mark.parametrize("kind", ["peptide", "metabolite-with-masses", "tmt-fractions", "silac"])
def test_a_compressed_study_unpacks_to_the_plain_one(simulated, tmp_path, kind):
    plain, study = simulated(kind), studies.compressed(simulated(kind), tmp_path)
    tables = studies.tables(study.expected)
    assert studies.unpacked(tables) == studies.tables(plain.expected)
    assert {name for name in tables if name.endswith(".tsv")} == {"samples.tsv", "mzsteps_mqc.tsv"}
    assert studies.plots(study.expected) == studies.plots(plain.expected)
