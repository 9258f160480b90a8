"""Reads the public files from many writers, and compares counts and sums with pyteomics."""

import csv
import gzip
import json
import os
import subprocess

import numpy as np
import pytest
from lxml import etree
from psims.controlled_vocabulary.controlled_vocabulary import OBOCache
from psims.mzml.writer import MzMLWriter
from pyteomics import mgf, mzml, mzxml

REFUSED = {"1min.mzML": "draft mzML"}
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


def features_of(path, tmp_path, *flags):
    table = tmp_path / "features.tsv"
    done = program("feature-finder", path, "-o", table, *flags)
    assert done.returncode == 0, done.stderr
    with table.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def fragments_of(path, tmp_path):
    """The run's MS2 spectra as the product reads them."""
    features, entries = tmp_path / "none.tsv", tmp_path / "spectra.mgf"
    features.write_text("mz\trtApex\tintensityApex\n")
    done = program("ms2-mapper", path, "--features", features, "--max-candidates=1", "--mgf", entries)
    assert done.returncode == 0, done.stderr
    return list(mgf.read(str(entries), use_index=False))


@pytest.mark.parametrize("name", ["BSA_min_21", "openms_nested", "tmt_data"])
def test_mzxml_is_read_as_pyteomics_reads_it(data, tmp_path, name):
    path = data / f"formats/mzxml/{name}.mzXML.gz"
    with gzip.open(path) as file:
        theirs = sorted(mzxml.MzXML(file, use_index=False), key=lambda scan: int(scan["num"]))
    features_of(path, tmp_path, "--summary", tmp_path / "1.json")
    counts = json.loads((tmp_path / "1.json").read_text())["counts"]
    assert (counts["spectra"], counts["ms1_spectra"]) == (len(theirs), sum(scan["msLevel"] == 1 for scan in theirs))

    fragments = [scan for scan in theirs if scan["msLevel"] == 2]
    for scan, entry in zip(fragments, fragments_of(path, tmp_path), strict=True):
        precursor = scan["precursorMz"][0]["precursorMz"] or float(scan["filterLine"].split("@")[0].split()[-1])
        assert entry["params"]["pepmass"][0] == pytest.approx(precursor, abs=1e-4)
        assert entry["params"]["rtinseconds"] == pytest.approx(60 * scan["retentionTime"], abs=0.01)
        assert entry["m/z array"] == pytest.approx(np.sort(scan["m/z array"]), abs=1e-5)
        assert entry["intensity array"].sum() == pytest.approx(scan["intensity array"].sum(), rel=1e-4)


@pytest.mark.parametrize("mode", ["peptide", "metabolite"])
@pytest.mark.parametrize(
    ("raw", "twin", "floor"),
    [
        ("really_small.raw", "trfp_really_small.mzML", 0.95),
        ("small.RAW", "msconvert_small-peakpicking-vendor-allMS.mzML", 0.95),
        # Its profiles are centroided here, while the raw file gives the instrument's centroids. Those include 4%
        # that the profiles lack, and chance patterns in humps of noise turn out differently.
        ("small.RAW", "mzdata_small.mzML.gz", 0.87),
    ],
)
def test_a_raw_file_gives_the_features_of_its_conversion(data, tmp_path, raw, twin, floor, mode):
    ours = features_of(data / "formats/thermo_raw" / raw, tmp_path, "--mode", mode)
    theirs = features_of(data / "formats" / twin, tmp_path, "--mode", mode)

    def is_same(a, b):
        is_near = (
            abs(float(a["mz"]) / float(b["mz"]) - 1) < 5e-6 and abs(float(a["rt_apex"]) - float(b["rt_apex"])) < 0.1
        )
        return is_near and a["charge"] == b["charge"]

    found = sum(any(is_same(feature, other) for other in ours) for feature in theirs)
    print(f"{raw}, {mode}: {found} of the twin's {len(theirs)} features, among {len(ours)}")
    assert found >= floor * len(theirs) > 0
    assert len(ours) <= len(theirs) / floor


@pytest.mark.parametrize("name", ["thermo_raw/really_small.raw", "tiny.pwiz.mzXML", "mzxml/BSA_min_21.mzXML.gz"])
def test_a_cut_off_run_is_refused(data, tmp_path, name):
    whole = (data / "formats" / name).read_bytes()
    for size in (len(whole) // 2, len(whole) - 3):
        (tmp_path / "cut").write_bytes(whole[:size])
        assert program("feature-finder", tmp_path / "cut").returncode == 65


def write_with_psims(writer, compression):
    """Writes 20 MS2 spectra of random peaks, and returns their m/z arrays."""
    random = np.random.default_rng(1)
    arrays = [np.sort(random.uniform(100, 2000, size)) for size in random.integers(1, 80, 20)]
    with writer as out:
        out.controlled_vocabularies()
        with out.run(id="µ"), out.spectrum_list(count=len(arrays)):
            for scan, mz in enumerate(arrays, 1):
                out.write_spectrum(
                    *(mz, np.arange(1.0, len(mz) + 1)),
                    id=f"scan={scan}",
                    scan_start_time=scan,
                    params=[{"ms level": 2}],
                    precursor_information={"mz": 500.0, "intensity": 1.0, "charge": 2, "activation": ["CID"]},
                    encoding={"m/z array": np.float64, "intensity array": np.float32},
                    compression=compression,
                )
    return arrays


def assert_read_back(path, arrays, tmp_path):
    for mz, entry in zip(arrays, fragments_of(path, tmp_path), strict=True):
        assert entry["m/z array"] == pytest.approx(mz, abs=1e-5)
        assert entry["intensity array"] == pytest.approx(np.arange(1, len(mz) + 1))


OFFLINE = {"vocabulary_resolver": OBOCache(enabled=False, use_remote=False)}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("compression", ["delta", "linear"])
def test_predicted_arrays_that_psims_writes_are_read(tmp_path, compression):
    path = tmp_path / "run.mzML"
    arrays = write_with_psims(MzMLWriter(path.open("wb"), close=True, **OFFLINE), compression)
    assert_read_back(path, arrays, tmp_path)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("compression", ["none", "delta", "linear"])
def test_mzmlb_that_psims_writes_is_read_whole_or_not_at_all(tmp_path, compression):
    from psims.mzmlb.writer import MzMLbWriter

    path = tmp_path / "run.mzMLb"
    arrays = write_with_psims(MzMLbWriter(str(path), close=True, h5_blocksize=256, **OFFLINE), compression)
    done = program("feature-finder", path)
    if "--features mzmlb" in done.stderr and not os.environ.get("MZSTEPS_MZMLB"):
        assert done.returncode == 65
        pytest.skip("built without the feature mzmlb")
    assert_read_back(path, arrays, tmp_path)

    whole = path.read_bytes()
    for size in range(10, len(whole), len(whole) // 10):
        path.write_bytes(whole[:size])
        assert program("feature-finder", path).returncode == 65


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("dataset", "problem"), [("mzML", "the file ends"), ("spectrum_MS_1000514_float64", "beyond the end")]
)
def test_mzmlb_with_a_short_dataset_is_no_short_run(tmp_path, dataset, problem):
    import h5py
    from psims.mzmlb.writer import MzMLbWriter

    path = tmp_path / "run.mzMLb"
    write_with_psims(MzMLbWriter(str(path), close=True, h5_blocksize=256, **OFFLINE), "none")
    with h5py.File(path, "r+") as file:
        values = file[dataset][:]
        del file[dataset]
        file[dataset] = values[: len(values) * 3 // 4]
    (tmp_path / "none.tsv").write_text("mz\trtApex\tintensityApex\n")
    done = program("ms2-mapper", path, "--features", tmp_path / "none.tsv", "--mgf", tmp_path / "out.mgf")
    assert done.returncode == 65
    assert problem in done.stderr or ("--features mzmlb" in done.stderr and not os.environ.get("MZSTEPS_MZMLB"))
