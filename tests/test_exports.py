"""Other people's readers open each export, and find in it what our own tables hold."""

import csv
import os
import re
import shutil
import socket
import statistics
import subprocess
import sys
from collections import Counter
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from lxml import etree
from psims.controlled_vocabulary.controlled_vocabulary import load_psims, obo_cache
from psm_utils.io.mzid import MzidReader
from pyteomics import fasta, mgf, mztab
from studies import mzsteps

ROOT = Path(__file__).parent.parent
RELEASE = ROOT / "tests/releases/0.1.0"
MZID = {"m": "http://psidev.info/psi/pi/mzIdentML/1.2"}
FORMULA = '=HYPERLINK("x")&<b>'
PEPTIDE_STUDIES = ["peptide", "fractions", "tmt-fractions", "silac", "release", "erwinia"]
METABOLITE_STUDIES = ["metabolite", "named"]
# psm-utils reads some dozen matches a second, so of all but the smallest study it reads only so many.
FIRST_MATCHES = 25
# pyOpenMS shows what it has read only by writing it again. In a process of its own, a crash fails one test.
OPENMS_COPY = "import sys, pyopenms as o; o.MzTabFile().store(sys.argv[2], o.MzTabFile().load(sys.argv[1]))"


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    """The readers take the vocabulary that psims ships, and would fail if they reached for the network."""
    monkeypatch.setenv("OPENMS_DISABLE_UPDATE_CHECK", "ON")
    monkeypatch.setattr(obo_cache, "use_remote", False)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("a reader looked up a host"))


@pytest.fixture(scope="session")
def real_studies(tmp_path_factory):
    return tmp_path_factory.mktemp("real")


@pytest.fixture
def results(request, simulated, real_studies):
    """The folder of a study's results: simulated, stored by a release, or of public runs."""
    kind = request.param
    if kind == "release":
        return RELEASE
    if kind not in ("erwinia", "named"):
        return simulated(kind).expected
    data, folder = request.getfixturevalue("data"), real_studies / kind
    if folder.exists():
        return folder
    if kind == "erwinia":
        sdrf = data / "proteomics/erwinia_tmt6/PXD000001.sdrf.tsv"
        mzsteps("run", "--samples", sdrf, "--fasta", data / "fasta/erwinia.fasta", "-o", folder)
    else:
        runs = sorted((data / "metabolomics/dda_qexactive").glob("*.mzML"))
        library = data / "metabolomics/massbank_ms2_ccby.msp.gz"
        known = real_studies / "known.tsv"
        known.write_text("name\tformula\trt\ntributyl phosphate\tC12H27O4P\t4.5\n")
        mzsteps("run", *runs, "--mode=metabolite", "--library", library, "--masses", known, "-o", folder)
    return folder


def of_studies(*kinds):
    return pytest.mark.parametrize("results", kinds, indirect=True)


def table(path):
    """Without the apostrophes that guard text against spreadsheets."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [{name: re.sub(r"^'(?='*[=+@-])", "", cell) for name, cell in row.items()} for row in rows]


def run_names(results):
    return sorted({row["run"] for row in table(results / "samples.tsv")})


def is_accepted(psm):
    return psm["is_decoy"] == "false" and float(psm["q_value"]) <= 0.01


def intensities(row):
    return [float(cell) if cell else None for name, cell in row.items() if name.startswith("intensity_")]


def abundances(row):
    return [cell for name, cell in row.items() if "abundance_assay[" in name]


def export_mztab(results, folder, *flags):
    """The metadata and each section's rows, as pyteomics reads them."""
    mzsteps("export", "mztab", results, "-o", folder, *flags)
    read = mztab.MzTab(str(folder / "results.mzTab"), table_format="dict")
    return read.metadata, {name: section["rows"] for name, section in read}


def export_mzid(results, folder, *flags):
    mzsteps("export", "mzidentml", results, "-o", folder, *flags)
    return folder / "results.mzid"


def test_every_term_has_its_name_in_the_vocabulary():
    terms = re.findall(r'"(MS:\d+)",? "([^"]+)"', (ROOT / "src/export/terms.rs").read_text())
    vocabulary = load_psims()
    assert len(terms) > 90
    assert [(accession, vocabulary[accession].name) for accession, _ in terms] == terms


@of_studies(*PEPTIDE_STUDIES)
def test_pyteomics_reads_the_mztab(results, tmp_path):
    metadata, sections = export_mztab(results, tmp_path)

    proteins = table(results / "protein_quant.tsv")
    assert [row["accession"] for row in sections["PRT"]] == [row["proteins"].split(";")[0] for row in proteins]
    assert list(map(abundances, sections["PRT"])) == list(map(intensities, proteins)) != []
    peptides = [] if results == RELEASE else table(results / "peptide_quant.tsv")
    assert [row["sequence"] for row in sections["PEP"]] == [row["sequence"] for row in peptides]
    assert list(map(abundances, sections["PEP"])) == list(map(intensities, peptides))

    runs = run_names(results)
    expected = {
        (number, f"ms_run[{runs.index(psm['run']) + 1}]:{psm['spectrum_id']}", psm["sequence"], protein)
        for number, psm in enumerate(table(results / "psms.tsv"), 1)
        for protein in psm["proteins"].split(";")
        if is_accepted(psm)
    }
    found = [(row["PSM_ID"], row["spectra_ref"], row["sequence"], row["accession"]) for row in sections["PSM"]]
    assert sorted(found) == sorted(expected) != []

    assays = [int(number) for number in re.findall(r"\d+", metadata["study_variable[1]-assay_refs"])]
    for row in sections["PRT"]:
        values = [value for assay in assays if (value := row[f"protein_abundance_assay[{assay}]"])]
        mean = pytest.approx(statistics.mean(values)) if values else None
        sd = pytest.approx(statistics.stdev(values), rel=1e-3) if len(values) > 1 else None
        assert row["protein_abundance_study_variable[1]"] == mean
        assert row["protein_abundance_stdev_study_variable[1]"] == sd


@of_studies(*PEPTIDE_STUDIES)
def test_pyopenms_reads_the_mztab(results, tmp_path):
    _, sections = export_mztab(results, tmp_path)

    copy = tmp_path / "copy.mzTab"
    subprocess.run([sys.executable, "-c", OPENMS_COPY, tmp_path / "results.mzTab", copy], check=True)

    counts = Counter(line[:3] for line in copy.read_text().splitlines())
    assert [counts[name] for name in ("PRT", "PEP", "PSM")] == [len(sections[name]) for name in ("PRT", "PEP", "PSM")]


@of_studies("tmt-fractions")
def test_an_assay_has_its_label_and_all_its_fractions(results, tmp_path):
    metadata, _ = export_mztab(results, tmp_path)

    assert metadata["quantification_method"] == "TMT quantitation analysis"
    assert metadata["assay[6]-quantification_reagent"] == "TMT reagent 131"
    assert metadata["assay[6]-ms_run_ref"] == "ms_run[1],ms_run[2]"
    assert Path(unquote(metadata["ms_run[2]-location"].removeprefix("file://"))).is_file()
    assert "[UNIMOD, UNIMOD:737, TMT6plex, ]" in (tmp_path / "results.mzTab").read_text()


@of_studies(*PEPTIDE_STUDIES)
def test_the_mzidentml_passes_its_schema(results, data, tmp_path):
    schema = etree.XMLSchema(file=data / "formats/xsd/mzIdentML1.2.0.xsd")
    schema.assertValid(etree.parse(export_mzid(results, tmp_path)))


@of_studies(*PEPTIDE_STUDIES)
def test_psm_utils_reads_the_mzidentml(results, tmp_path):
    path = export_mzid(results, tmp_path)

    ours = table(results / "psms.tsv")
    limit = None if results == RELEASE else FIRST_MATCHES
    for theirs, psm in zip(islice(MzidReader(path), limit), ours[:limit], strict=True):
        assert (theirs.spectrum_id, theirs.is_decoy) == (psm["spectrum_id"], psm["is_decoy"] == "true")
        assert theirs.peptidoform.proforma == f"{psm['peptide']}/{psm['charge']}"
        assert (theirs.score, theirs.qvalue) == (float(psm["score"]), float(psm["q_value"]))
        assert sorted(theirs.protein_list) == sorted(psm["proteins"].split(";"))

    document = etree.parse(path)
    assert len(document.findall(".//m:SpectrumIdentificationItem", MZID)) == len(ours)
    passing = document.xpath("count(//m:SpectrumIdentificationItem[@passThreshold='true'])", namespaces=MZID)
    assert passing == sum(map(is_accepted, ours)) > 0
    groups = document.xpath("//m:ProteinAmbiguityGroup/m:cvParam[@accession='MS:1002415']/@value", namespaces=MZID)
    assert len(groups) == len(table(results / "proteins.tsv"))
    assert groups.count("true") == len(table(results / "protein_quant.tsv"))


@of_studies("peptide", "release", "erwinia")
def test_every_peptide_has_its_place_in_its_protein(results, tmp_path):
    flags = ["--fasta", RELEASE / "proteins.fasta"] if results == RELEASE else []
    document = etree.parse(export_mzid(results, tmp_path, *flags))

    database = unquote(document.find(".//m:SearchDatabase", MZID).get("location").removeprefix("file://"))
    with fasta.FASTA(database) as entries:
        proteins = {header.split()[0]: sequence for header, sequence in entries}
    by_id = {element.get("id"): element for element in document.iterfind(".//m:SequenceCollection/*", MZID)}
    evidence = document.findall(".//m:PeptideEvidence", MZID)
    assert len(evidence) > 50
    for one in evidence:
        peptide = by_id[one.get("peptide_ref")][0].text
        if one.get("isDecoy") == "true":
            peptide = peptide[0] + peptide[-2:0:-1] + peptide[-1]
        protein = f"-{proteins[by_id[one.get('dBSequence_ref')].get('accession').removeprefix('rev_')]}-"
        stretch = protein[int(one.get("start")) - 1 : int(one.get("end")) + 2]
        assert stretch.replace("I", "L") == (one.get("pre") + peptide + one.get("post")).replace("I", "L")


@of_studies("peptide")
def test_spectra_of_an_mgf_file_are_named_by_index(results, simulated, tmp_path):
    plan = simulated("peptide").plan()
    run, spectra = plan["runs"][1], tmp_path / "spectra.mgf"
    mapper = ["ms2-mapper", run["file"], "--features", results / "runs" / run["name"] / "features.tsv", "-q"]
    flags = ["--run-name", run["name"], "--max-candidates=1", "--mgf", spectra, "-o", os.devnull]
    subprocess.run([*mapper, *flags], check=True)
    mzsteps("run", spectra, "--fasta", *plan["fasta"], "-o", tmp_path / "results")

    document = etree.parse(export_mzid(tmp_path / "results", tmp_path))

    titles = [entry["params"]["title"] for entry in mgf.read(str(spectra), use_index=False)]
    found = document.findall(".//m:SpectrumIdentificationResult", MZID)
    assert len(found) > 100
    for one in found:
        title = one.find("m:cvParam[@name='spectrum title']", MZID).get("value")
        assert one.get("spectrumID") == f"index={titles.index(title)}"


@of_studies(*METABOLITE_STUDIES)
@pytest.mark.parametrize("all_rows", [False, True])
def test_pyteomics_reads_the_mztab_m(results, all_rows, tmp_path):
    metadata, sections = export_mztab(results, tmp_path, *["--all-rows"] * all_rows)

    ions = [row for row in table(results / "metabolites.tsv") if all_rows or not row["flag"]]
    assert metadata["mzTab-version"] == "2.0.0-M"
    assert [row["SMF_ID"] for row in sections["SMF"]] == [int(row["consensus_id"]) for row in ions] != []
    assert list(map(abundances, sections["SMF"])) == list(map(intensities, ions))
    members = [(row["SML_ID"], int(ion)) for row in sections["SML"] for ion in str(row["SMF_ID_REFS"]).split("|")]
    assert sorted(members) == sorted((int(row["compound_id"]), int(row["consensus_id"])) for row in ions)
    assert len(sections["SML"]) == len({row["compound_id"] for row in ions})
    names = {int(row["consensus_id"]): row["name"] for row in ions if row["name"]}
    assert {row["SME_ID"]: row["chemical_name"] for row in sections["SME"]} == names
    assert {row["SME_ID_REFS"] for row in sections["SMF"]} - {None} == set(names)
    assert names or results.name != "named"


@of_studies("metabolite")
def test_metabolites_of_the_first_release_are_exported_from_the_consensus(results, tmp_path):
    for name in ("samples.tsv", "consensus.tsv"):
        shutil.copy(results / name, tmp_path)

    _, sections = export_mztab(tmp_path, tmp_path / "export")

    assert list(map(abundances, sections["SML"])) == list(map(intensities, table(results / "consensus.tsv"))) != []


@of_studies(*PEPTIDE_STUDIES, *METABOLITE_STUDIES)
def test_pyarrow_reads_every_table(results, tmp_path):
    mzsteps("export", "parquet", results, "-o", tmp_path)

    expected = {path.stem: table(path) for path in results.glob("*.tsv") if path.name != "mzsteps_mqc.tsv"}
    for run in run_names(results):
        for path in (results / "runs" / run).glob("*.tsv"):
            expected.setdefault("run_psms" if path.stem == "psms" else path.stem, []).extend(table(path))
    assert sorted(path.stem for path in tmp_path.iterdir()) == sorted(expected)
    parse = {pa.string(): str, pa.int64(): int, pa.float64(): float, pa.bool_(): lambda cell: cell == "true"}
    for name, rows in expected.items():
        found = pq.read_table(tmp_path / f"{name}.parquet")
        assert found.num_rows == len(rows)
        for column in rows[0] if rows else []:
            typed = parse[found[column].type]
            assert found[column].to_pylist() == [typed(row[column]) if row[column] else None for row in rows]
    schema = pq.read_schema(tmp_path / "consensus.parquet")
    types = [schema.field(name).type for name in ("consensus_id", "mz", "peptide", -1)]
    assert types == [pa.int64(), pa.float64(), pa.string(), pa.float64()]


@of_studies(*METABOLITE_STUDIES)
def test_matchms_reads_the_gnps_spectra(results, tmp_path):
    # It takes seconds to import, which no other test should wait for.
    from matchms.importing import load_from_mgf

    mzsteps("export", "gnps", results, "-o", tmp_path)

    with (tmp_path / "gnps_quant.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    spectra = list(load_from_mgf(str(tmp_path / "gnps_spectra.mgf")))
    assert [spectrum.get("feature_id") for spectrum in spectra] == [row["row ID"] for row in rows] != []
    masses = {row["consensus_id"]: float(row["mz"]) for row in table(results / "consensus.tsv")}
    for spectrum in spectra:
        assert spectrum.get("precursor_mz") == pytest.approx(masses[spectrum.get("feature_id")])
        assert len(spectrum.peaks) > 0


def test_a_user_s_text_stays_text(tmp_path):
    results = shutil.copytree(RELEASE, tmp_path / "results")
    for path in results.glob("*.tsv"):
        path.write_text(path.read_text().replace("\tSIM00037", f"\t'{FORMULA}"))
    (results / "samples.tsv").write_text(f"run\tcondition\treplicate\nA1\t'{FORMULA}\t007\nB1\tB\t007\n")

    metadata, sections = export_mztab(results, tmp_path)
    accessions = etree.parse(export_mzid(results, tmp_path)).xpath("//m:DBSequence/@accession", namespaces=MZID)
    mzsteps("export", "parquet", results, "-o", tmp_path)

    assert metadata["study_variable[1]-description"] == sections["PRT"][0]["accession"] == f"'{FORMULA}"
    assert FORMULA in accessions
    first = pq.read_table(tmp_path / "samples.parquet").to_pylist()[0]
    assert first == {"run": "A1", "condition": FORMULA, "replicate": "007"}


@pytest.mark.parametrize("standard", ["mztab", "mzidentml", "parquet"])
def test_a_cut_table_is_refused_and_nothing_is_written(standard, tmp_path):
    results = shutil.copytree(RELEASE, tmp_path / "results")
    (results / "psms.tsv").write_bytes((RELEASE / "psms.tsv").read_bytes()[:-60])

    done = subprocess.run(["mzsteps", "export", standard, results, "-o", tmp_path / "out"], capture_output=True)

    assert (done.returncode, list(tmp_path.glob("out/*"))) == (65, [])
    assert b"psms.tsv" in done.stderr
