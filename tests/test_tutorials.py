"""The tutorials' commands work, and print what the pages show."""

import tutorials


def test_the_protein_tutorial(tmp_path, data):
    downloads = tmp_path / "erwinia"
    downloads.mkdir()
    for file in (data / "proteomics/erwinia_tmt6").iterdir():
        (downloads / file.name).symlink_to(file)
    (downloads / "erwinia_carotovora.fasta").symlink_to(data / "fasta/erwinia.fasta")

    assert tutorials.follow("proteins.md", tmp_path) >= 7


def test_the_metabolite_tutorial(tmp_path, data):
    metabolomics = data / "metabolomics"
    (tmp_path / "urine").symlink_to(metabolomics / "urine_study")
    (tmp_path / "dda.mzML").symlink_to(metabolomics / "dda_qexactive/QC_04.mzML")
    (tmp_path / "massbank.msp.gz").symlink_to(metabolomics / "massbank_ms2_ccby.msp.gz")

    assert tutorials.follow("metabolites.md", tmp_path) >= 6


def test_the_recipes(tmp_path):
    assert tutorials.follow("recipes.md", tmp_path) >= 14
