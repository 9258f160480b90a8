"""Holds `mzsteps run` against the plan that the workflows follow."""

import pytest
import studies

# What the embedded runner keeps in memory.
DATABASE_FILES = {"peptides.db", "summaries/db-build.json"}


@pytest.mark.parametrize("kind", studies.KINDS)
def test_it_writes_the_plans_files_and_no_others(simulated, kind):
    study = simulated(kind)
    assert studies.written_files(study.expected) - DATABASE_FILES == study.planned_files() - DATABASE_FILES
