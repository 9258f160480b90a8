"""Small studies that are awkward in every way that a workflow must bear, with the tables that `mzsteps run` gives."""

import csv
import gzip
import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from packages import PROGRAMS, ROOT

# Each would be changed by a shell, or by Snakemake's or Nextflow's own patterns.
FOLDER = "it's $HOME {a} [1]"
QUOTED = 'it\'s "$HOME" `false` \\n'
BLANK = "-blank; {run}, 5% é*"
PLAIN = "control 1"

PEPTIDE_FLAGS = {
    "db-search": {"enzyme": "[KR]|{P}", "decoy-prefix": "it's $(false)", "min-length": 8},
    # So few proteins give no 1% list.
    "protein-quant": {"protein-fdr": 0.1},
}
FLAGS = {"consensus-binner": {"reference": QUOTED}}
KINDS = [
    "peptide",
    "metabolite",
    "peptide-with-masses",
    "metabolite-with-masses",
    "tmt-fractions",
    "silac",
    "fractions",
]
# What `mzsteps simulate` is told for the studies that have a design of their own.
DESIGNS = {
    "tmt-fractions": ["--label=tmt6", "--fractions=2", "--runs=1"],
    "silac": ["--label=silac", "--runs=1"],
    "fractions": ["--fractions=2", "--runs=2"],
}
# The damaged runs of a study that keeps going.
CUT_FILE, BAD_MS2_FILE, MISSING_FILE = "$cut 'short'.mzML", "bad_ms2.mzML", "missing.mzML"


@dataclass
class Study:
    params: Path
    expected: Path

    def plan(self) -> dict:
        return json.loads(subprocess.check_output(["mzsteps", "plan", "--no-open", self.params]))

    def build_database(self) -> None:
        """The embedded runner keeps it in memory, and so leaves none among the expected files."""
        plan = self.plan()
        command = ["db-build", "-q", *plan["fasta"], *plan["flags"]["db-build"], "-o", self.expected / "peptides.db"]
        subprocess.run(command, check=True)

    def jobs(self) -> int:
        plan = self.plan()
        return sum(len(plan["runs"]) if step["scope"] == "run" else 1 for step in plan["steps"])

    def planned_files(self) -> set[str]:
        """All that the plan's steps write, relative to the results."""
        plan, files = self.plan(), {"samples.tsv"}
        for step in plan["steps"]:
            folders = [f"runs/{run['name']}/" for run in plan["runs"]] if step["scope"] == "run" else [""]
            names = [step["summary"], *(output["file"]["name"] for output in step["outputs"])]
            files |= {folder + name for folder in folders for name in names}
        return files

    def assert_planned_files(self, results: Path) -> None:
        assert written_files(results) == self.planned_files() | {"versions.yml"}

    def assert_same_tables(self, results: Path) -> None:
        theirs, ours = tables(results), tables(self.expected)
        assert sorted(theirs) == sorted(ours)
        assert [name for name in ours if ours[name] != theirs[name]] == []
        assert unpacked(ours)["consensus.tsv"].count(b"\n") > 100
        # The reports' text names paths, but they should have as many plots, close-ups included.
        assert plots(results) == plots(self.expected) > 0


def params_keys() -> set[str]:
    """The study's own keys, and a section for each program but `mzsteps`."""
    listed = re.search(r"const STUDY_KEYS.*?= \[(.*?)\]", (ROOT / "src/study/params.rs").read_text(), re.DOTALL)[1]
    return {*re.findall(r'"(.*?)"', listed), *PROGRAMS} - {"mzsteps"}


def written_files(folder: Path) -> set[str]:
    """Apart from a runner's own logs and stamps."""
    paths = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    return {str(path) for path in paths if path.parent.name not in ("logs", ".stamps")}


def tables(folder: Path) -> dict[str, bytes]:
    paths = [path for pattern in ("*.tsv", "*.tsv.gz", "calibration.json", "*.mgf") for path in folder.rglob(pattern)]
    # A workflow finds the features of a run whose MS2 spectra are damaged. The embedded runner reads it only once.
    if (folder / "failed_runs.tsv").exists():
        paths = [path for path in paths if path.parent.name != "bad_ms2"]
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def unpacked(files: dict[str, bytes]) -> dict[str, bytes]:
    return {
        name.removesuffix(".gz"): gzip.decompress(content) if name.endswith(".gz") else content
        for name, content in files.items()
    }


def compressed(study: Study, expected: Path) -> Study:
    """The same study with gzipped tables."""
    params = study.params.with_name("compressed.yaml")
    params.write_text(json.dumps(json.loads(study.params.read_text()) | {"compress": True}))
    return analyse(params, expected)


def plots(folder: Path) -> int:
    return (folder / "report.html").read_bytes().count(b"<figure")


def mzsteps(*arguments: str | Path) -> None:
    subprocess.run(["mzsteps", *arguments, "--quiet"], check=True)


def drive(command: list[str | Path], folder: Path, succeeds: bool, **settings: str) -> str:
    """Runs a workflow engine, which must end as expected, and returns all that it printed."""
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, text=True, timeout=1200)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout + done.stderr


def analyse(params: Path, expected: Path) -> Study:
    mzsteps("run", "--params", params, "-o", expected)
    return Study(params, expected)


def write_blank(folder: Path) -> None:
    """One scan of noise, in which no setting can find a feature."""
    mzsteps("simulate", "--mode=metabolite", "--runs=1", "--minutes=0.1", "--ions=0", "-o", folder)
    start, end, _ = (folder / "A1.mzML").read_text().partition("</spectrum>")
    start = re.sub(r'<spectrumList count="\d+"', '<spectrumList count="1"', re.sub("<indexedmzML.*?>", "", start))
    (folder / "A1.mzML").write_text(f"{start}{end}</spectrumList></run></mzML>")


def simulate_design(kind: str, parent: Path) -> Study:
    """A study with labels or fractions. The one with TMT is also given contaminants, and a wide search."""
    folder = parent / FOLDER
    mzsteps("simulate", *DESIGNS[kind], "--minutes=1", "-o", folder)
    params: dict[str, object] = {"samples": "samples.tsv", "fasta": "proteins.fasta"}
    params["protein-quant"] = PEPTIDE_FLAGS["protein-quant"]
    if kind == "tmt-fractions":
        (folder / "dirt.fasta").write_text(">dirt\nAAAWWWYYYKCCCHHHFFFR\n")
        params |= {"contaminants": "dirt.fasta", "db-search": {"precursor-tol": "20Da"}}
    (folder / "params.yaml").write_text(json.dumps(params))
    return analyse(folder / "params.yaml", parent / "expected")


def write_library(run: Path, library: Path) -> None:
    """The run's own MS2 spectra, each named after its scan."""
    features = library.with_suffix(".tsv")
    subprocess.run(["feature-finder", "-q", "--mode=metabolite", run, "-o", features], check=True)
    subprocess.run(["ms2-mapper", "-q", run, "--features", features, "--mgf", library, "-o", os.devnull], check=True)
    library.write_text(library.read_text().replace("TITLE=", "NAME="))


def simulate_damage(mode: str, parent: Path) -> Study:
    """Two sound runs, and three that fail at different times: in the plan, in the first step and in a later one."""
    folder = parent / FOLDER
    mzsteps("simulate", "--mode", mode, "--runs=2", "--minutes=1", "-o", folder)
    whole = (folder / "A1.mzML").read_text()
    (folder / CUT_FILE).write_text(whole[: len(whole) // 2])
    ms2_peaks = re.search(r'name="ms level" value="2".*?<binary>', whole, re.DOTALL).end()
    (folder / BAD_MS2_FILE).write_text(whole[:ms2_peaks] + "!!!!" + whole[ms2_peaks + 4 :])
    with (folder / "samples.tsv").open("w", encoding="utf-8") as sheet:
        rows = [("file", "run"), ("A1.mzML", ""), (CUT_FILE, QUOTED), (BAD_MS2_FILE, ""), (MISSING_FILE, "")]
        csv.writer(sheet, delimiter="\t").writerows([*rows, ("B1.mzML", "")])
    params = {"samples": "samples.tsv", "mode": mode, "keep-going": True}
    if mode == "peptide":
        params["fasta"] = "proteins.fasta"
    (folder / "params.yaml").write_text(json.dumps(params))

    study = analyse(folder / "params.yaml", parent / "expected")
    assert (study.expected / "failed_runs.tsv").read_text().count("\n") == 1 + 3
    return study


def mend(study: Study, expected: Path) -> Study:
    """Puts sound files, with an old date, in the place of the damaged ones."""
    for name in (CUT_FILE, BAD_MS2_FILE, MISSING_FILE):
        shutil.copy2(study.params.with_name("A1.mzML"), study.params.with_name(name))
    return analyse(study.params, expected)


def simulate(kind: str, parent: Path) -> Study:
    if kind.endswith("damaged"):
        return simulate_damage(kind.split("-")[0], parent)
    if kind in DESIGNS:
        return simulate_design(kind, parent)
    mode, folder = kind.split("-")[0], parent / FOLDER
    mzsteps("simulate", "--mode", mode, "--runs=2", "--minutes=1.5", "-o", folder)
    write_blank(parent / "blank")
    (folder / "A1.mzML").rename(folder / "$A 'one'.mzML")
    with (folder / "samples.tsv").open("w", encoding="utf-8") as sheet:
        rows = [("file", "run"), ("$A 'one'.mzML", QUOTED), ("B1.mzML", PLAIN), (parent / "blank/A1.mzML", BLANK)]
        csv.writer(sheet, delimiter="\t").writerows(rows)

    params: dict[str, object] = {"samples": "samples.tsv", "mode": mode, **FLAGS}
    if mode == "peptide":
        params |= {"fasta": "proteins.fasta", **PEPTIDE_FLAGS}
    if kind.endswith("masses"):
        with (folder / "truth.tsv").open() as truth:
            masses = sorted({row["mz"] for row in csv.DictReader(truth, delimiter="\t")})
        (folder / "known.tsv").write_text("\n".join(["mz", *masses]))
        params["recalibrate"] = {"masses": "known.tsv"}
        # A switch among the flags. It also takes gap-filler out of a study of peptides.
        params["consensus-binner"] = {**FLAGS["consensus-binner"], "no-transfer": True}
    if kind == "metabolite-with-masses":
        # The annotations name their library, so a workflow must keep this link's name.
        write_library(folder / "B1.mzML", parent / "library.mgf")
        (folder / "our spectra (2).mgf").symlink_to(parent / "library.mgf")
        params["library"] = "our spectra (2).mgf"
    (folder / "params.yaml").write_text(json.dumps(params))

    study = analyse(folder / "params.yaml", parent / "expected")
    assert (study.expected / "runs" / BLANK / "features.tsv").read_text().count("\n") == 1
    return study


def public(data: Path, folder: Path) -> Study:
    runs = sorted((data / "proteomics/hek293").glob("*.mzML"))
    (folder / "samples.tsv").write_text("file\n" + "".join(f"{run}\n" for run in runs))
    fasta = [str(data / "fasta" / name) for name in ("human.fasta", "yeast.fasta.gz")]
    (folder / "params.yaml").write_text(json.dumps({"samples": "samples.tsv", "fasta": fasta}))
    return analyse(folder / "params.yaml", folder / "expected")
