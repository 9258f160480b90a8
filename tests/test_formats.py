"""Reads the public files from many writers, and compares counts and sums with pyteomics."""

import gzip
import json
import subprocess

import numpy as np
import pytest
from lxml import etree
from psims.controlled_vocabulary.controlled_vocabulary import OBOCache
from pyteomics import mgf, mzml

REFUSED = {"1min.mzML": "draft mzML", "tiny.pwiz.mzXML": "msconvert"}
VOCABULARY = "http://purl.obolibrary.org/obo/ms/psi-ms.obo"


def program(*arguments):
    return subprocess.run([*map(str, arguments), "-q"], capture_output=True, text=True)


def spectra(path, vocabulary):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        return list(mzml.MzML(file, use_index=False, cv=vocabulary))


def has_precursor(spectrum):
    precursors = spectrum.get("precursorList", {}).get("precursor", [])
    return bool(precursors) and ("selectedIonList" in precursors[0] or "isolationWindow" in precursors[0])


def has_time(spectrum):
    return any("scan start time" in scan for scan in spectrum.get("scanList", {}).get("scan", []))


def test_every_mzml_file_is_read_as_pyteomics_reads_it(data, tmp_path):
    vocabulary = OBOCache(enabled=False, use_remote=False).load(VOCABULARY)
    paths = [path for folder in ("formats", "ion_mobility") for path in sorted((data / folder).glob("*.mzML*"))]
    summed = 0
    for path in (path for path in paths if path.name not in REFUSED):
        features, entries = tmp_path / "features.tsv", tmp_path / "spectra.mgf"
        first = program("feature-finder", path, "-o", features, "--summary", tmp_path / "1.json")
        second = program(
            *("ms2-mapper", path, "--features", features, "--max-candidates=1"),
            *("--mgf", entries, "--summary", tmp_path / "2.json"),
        )
        assert (first.returncode, second.returncode) == (0, 0), first.stderr + second.stderr
        ms1, ms2 = (json.loads((tmp_path / f"{level}.json").read_text()) for level in (1, 2))

        theirs = spectra(path, vocabulary)
        filled = [spectrum for spectrum in theirs if len(spectrum.get("m/z array", []))]
        surveys = [spectrum for spectrum in filled if spectrum.get("ms level") == 1 and has_time(spectrum)]
        fragments = [spectrum for spectrum in filled if spectrum.get("ms level") == 2 and has_precursor(spectrum)]
        ours = (ms1["counts"]["spectra"], ms1["counts"]["ms1_spectra"], ms2["counts"]["ms2_spectra"])
        assert ours == (len(theirs), len(surveys), len(fragments)), path.name

        # Centroiding, of profiles or of mobility frames, changes the sums.
        frames = any("mobility array" in key for spectrum in filled for key in spectrum)
        if not frames and not ms1["counts"]["profile_spectra_centroided"] and 0 < len(surveys) <= 200:
            expected = sum(
                spectrum["intensity array"][spectrum["m/z array"] >= 1].sum(dtype=float) for spectrum in surveys
            )
            assert sum(point[1] for point in ms1["measured"]["ion_current"]) == pytest.approx(expected, rel=1e-4)
            summed += 1
        if not frames and not ms2["counts"]["profile_spectra_centroided"]:
            for spectrum, entry in zip(fragments, mgf.read(str(entries), use_index=False), strict=True):
                real = (spectrum["intensity array"] > 0) & (spectrum["m/z array"] >= 1)
                assert entry["m/z array"] == pytest.approx(np.sort(spectrum["m/z array"][real]), abs=1e-5)
                assert entry["intensity array"].sum() == pytest.approx(
                    spectrum["intensity array"][real].sum(), rel=1e-4
                )
                summed += 1
    assert len(paths) >= 20 and summed > 250


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_read_is_refused_with_its_cause(data, name):
    done = program("feature-finder", data / "formats" / name)
    assert done.returncode == 65 and REFUSED[name] in done.stderr


def test_the_public_mgf_file_is_read_as_pyteomics_reads_it(data, tmp_path):
    path, features, entries = data / "formats/trfp_really_small.mgf", tmp_path / "features.tsv", tmp_path / "out.mgf"
    assert program("feature-finder", path, "-o", features).returncode == 0
    assert program("ms2-mapper", path, "--features", features, "--mgf", entries).returncode == 0
    pairs = list(zip(*(mgf.read(str(file), use_index=False) for file in (path, entries)), strict=True))
    assert len(pairs) == 34
    for theirs, ours in pairs:
        assert ours["params"]["pepmass"][0] == pytest.approx(theirs["params"]["pepmass"][0])
        assert ours["intensity array"].sum() == pytest.approx(theirs["intensity array"].sum(), rel=1e-5)


def test_a_simulated_run_and_its_calibrated_copy_pass_the_schema(data, tmp_path):
    schema = etree.XMLSchema(file=str(data / "formats/xsd/mzML1.1.2_idx.xsd"))
    run, psms, copy = (tmp_path / name for name in ("A1.mzML", "psms.tsv", "copy.mzML"))
    program("mzsteps", "simulate", "--runs=1", "--minutes=0.5", "-o", tmp_path)
    program("db-search", run, "--fasta", tmp_path / "proteins.fasta", "-o", psms)
    program("recalibrate", run, "--psms", psms, "--mzml", copy)
    for path in (run, copy):
        schema.assertValid(etree.parse(path))
    vocabulary = OBOCache(enabled=False, use_remote=False).load(VOCABULARY)
    for old, new in zip(spectra(run, vocabulary), spectra(copy, vocabulary), strict=True):
        assert new["m/z array"] == pytest.approx(old["m/z array"], rel=1e-5)
        assert (new["m/z array"] != old["m/z array"]).any()
