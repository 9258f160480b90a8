"""Checks the Nextflow pipeline without Nextflow: with its language server, and with the Groovy inside that."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import studies
from language_server import diagnostics

NAMES = sorted([studies.QUOTED, studies.BLANK, studies.PLAIN])
RUN = f"runs/{studies.QUOTED}"
SPECTRA = "$A 'one'.mzML"


def of_all_runs(table):
    return [f"runs/{name}/{table}" for name in NAMES]


# A module, its study, its file inputs and other inputs, and the embedded runner's file for each named output.
CASES = [
    ("feature_finder", "peptide", {"run": SPECTRA}, {"mode": "peptide"}, {"features": f"{RUN}/features_raw.tsv"}),
    (
        "ms2_mapper",
        "peptide",
        {"run": SPECTRA, "features": f"{RUN}/features_raw.tsv"},
        {"write_mgf": False},
        {"precursors": f"{RUN}/precursors.tsv"},
    ),
    (
        "ms2_mapper",
        "metabolite",
        {"run": SPECTRA, "features": f"{RUN}/features.tsv"},
        {"write_mgf": True},
        {"precursors": f"{RUN}/precursors.tsv", "mgf": f"{RUN}/spectra.mgf"},
    ),
    ("db_build", "peptide", {"fasta": ["proteins.fasta"]}, {}, {"database": "peptides.db"}),
    (
        "db_search",
        "peptide",
        {"run": SPECTRA, "database": "peptides.db", "precursors": f"{RUN}/precursors.tsv", "calibration": []},
        {"database_meta": {}},
        {"psms": f"{RUN}/psms_first.tsv"},
    ),
    (
        "db_search",
        "peptide",
        {
            "run": SPECTRA,
            "database": "peptides.db",
            "precursors": f"{RUN}/precursors.tsv",
            "calibration": f"{RUN}/calibration.json",
        },
        {"database_meta": {}},
        {"psms": f"{RUN}/psms.tsv"},
    ),
    (
        "recalibrate",
        "peptide",
        {"run": SPECTRA, "features": f"{RUN}/features_raw.tsv", "psms": f"{RUN}/psms_first.tsv", "masses": []},
        {},
        {"calibration": f"{RUN}/calibration.json", "features": f"{RUN}/features.tsv"},
    ),
    (
        "recalibrate",
        "metabolite-with-masses",
        {"run": SPECTRA, "features": f"{RUN}/features_raw.tsv", "psms": [], "masses": "known.tsv"},
        {},
        {"calibration": f"{RUN}/calibration.json", "features": f"{RUN}/features.tsv"},
    ),
    (
        "fdr_filter",
        "peptide",
        {"psms": of_all_runs("psms.tsv")},
        {},
        {"psms": "psms.tsv", "peptides": "peptides.tsv", "proteins": "proteins.tsv"},
    ),
    (
        "consensus_binner",
        "peptide",
        {"features": of_all_runs("features.tsv"), "psms": "psms.tsv"},
        {"names": NAMES},
        {"consensus": "consensus.tsv", "members": "members.tsv"},
    ),
    (
        "protein_quant",
        "peptide",
        {"consensus": "consensus.tsv", "proteins": "proteins.tsv"},
        {},
        {"quantities": "protein_quant.tsv"},
    ),
    (
        "qc_report",
        "metabolite",
        {
            "features": of_all_runs("features.tsv"),
            "others": [
                *("samples.tsv", "consensus.tsv", "members.tsv", "summaries/consensus-binner.json"),
                *of_all_runs("precursors.tsv"),
                *of_all_runs("summaries/feature-finder.json"),
                *of_all_runs("summaries/ms2-mapper.json"),
            ],
            "runs": [],
        },
        {"names": NAMES},
        {"multiqc": "mzsteps_mqc.tsv"},
    ),
]


@pytest.fixture
def groovy(language_server, shipped, tmp_path):
    """Evaluates code with the given variables and the pipeline's classes. Values go both ways as JSON."""

    def evaluate(code, **variables):
        (tmp_path / "job.json").write_text(json.dumps({"code": code, "variables": variables}))
        driver = """
            def job = new groovy.json.JsonSlurperClassic().parse(new File('job.json'))
            def shell = new GroovyShell(this.class.classLoader, new Binding(job.variables))
            print groovy.json.JsonOutput.toJson(shell.evaluate(job.code))
        """
        classes = f"{language_server}:{shipped('nextflow') / 'lib'}"
        command = ["java", "-XX:TieredStopAtLevel=1", "-cp", classes, "groovy.ui.GroovyMain", "-e", driver]
        return json.loads(subprocess.check_output(command, cwd=tmp_path))

    return evaluate


def plan_of(study):
    return json.loads(subprocess.check_output(["mzsteps", "plan", study.params]))


def test_the_language_server_has_no_error_or_warning(language_server, shipped, tmp_path):
    assert diagnostics(language_server, shipped("nextflow"), tmp_path) == {}


def test_the_experimental_type_check_objects_to_dynamic_directives_alone(language_server, shipped, tmp_path):
    """It warns of any closure in a config file, though nothing else can depend on a task's attempt or exit code."""
    problems = diagnostics(language_server, shipped("nextflow"), tmp_path, check_types=True)
    assert problems.keys() <= {"conf/resources.config"}
    assert all(problem.endswith("value with type Closure") for found in problems.values() for problem in found)


def test_the_language_server_would_notice_mistakes(language_server, shipped, tmp_path):
    pipeline = shutil.copytree(shipped("nextflow"), tmp_path / "pipeline")
    mistakes = {"subworkflows/peptides.nf": ("(found, false,", "(found,"), "nextflow.config": ("enabled", "enabld")}
    for name, mistake in mistakes.items():
        (pipeline / name).write_text((pipeline / name).read_text().replace(*mistake))
    assert diagnostics(language_server, pipeline, tmp_path, check_types=True).keys() >= mistakes.keys()


def test_every_module_has_a_case(shipped):
    modules = {path.parent.name for path in shipped("nextflow").glob("modules/mzsteps/*/main.nf")}
    assert modules == {case[0] for case in CASES}


@pytest.mark.parametrize("module, kind, files, values, expected", CASES, ids=[case[0] for case in CASES])
def test_a_modules_command_gives_the_embedded_runners_files(
    groovy, shipped, simulated, tmp_path, module, kind, files, values, expected
):
    study, modules = simulated(kind), shipped("nextflow") / "modules/mzsteps"
    flags = plan_of(study)["flags"]
    if "peptides.db" in [*files.values(), *expected.values()]:
        fasta, database = study.params.with_name("proteins.fasta"), study.expected / "peptides.db"
        subprocess.run(["db-build", "-q", fasta, *flags["db-build"], "-o", database], check=True)
    real, stubbed = tmp_path / "real", tmp_path / "stubbed"
    stubbed.mkdir()
    (real / "in").mkdir(parents=True)

    def stage(name):
        if isinstance(name, list):
            return [stage(each) for each in name]
        link = real / "in" / name.replace("/", " ")
        link.symlink_to(study.expected / name if (study.expected / name).exists() else study.params.with_name(name))
        return str(link.relative_to(real))

    source = (modules / module / "main.nf").read_text()
    _, inputs, outputs, script, stub = re.split(r"^    (?:input|output|script|stub):$", source, flags=re.M)
    given = {name: stage(paths) for name, paths in files.items()} | values
    given |= {"meta": {"id": "x", "run": studies.QUOTED}, "flags": flags[module.replace("_", "-")]}
    assert set(re.findall(r"(?:val|path)[ (](\w+)", inputs)) == set(given)

    task = "task = [cpus: 2, memory: new Expando(toMega: { 2000 }), ext: [args: '--quiet']]"
    code = f"{(modules / 'common.nf').read_text()}\n{task}\n[{{ {script} }}(), {{ {stub}()]"
    declared = re.findall(r'path\("\$\{prefix\}(.*?)"\), emit: (\w+)(, optional)?', outputs)
    due = {name: f"x{ending}" for ending, name, is_optional in declared if name in expected or not is_optional}
    for folder, command in zip([real, stubbed], groovy(code, **given), strict=True):
        subprocess.run(["bash", "-ue", "-c", command], cwd=folder, check=True)
        assert {path.name for path in folder.iterdir() if path.is_file()} == set(due.values())
    for name, file in expected.items():
        assert (real / due[name]).read_bytes() == (study.expected / file).read_bytes(), name

    version = subprocess.check_output(re.search(r'eval\("(.*)"\)', outputs)[1], shell=True, text=True)
    assert version.strip() == json.loads((real / due["summary"]).read_text())["version"]


def test_params_as_nextflow_holds_them_give_the_plan_and_inputs_that_are_safe_to_stage(groovy, simulated, tmp_path):
    study = simulated("peptide")
    params = json.loads(study.params.read_text())
    camel = {re.sub("-(.)", lambda dash: dash[1].upper(), key): value for key, value in params.items()}
    escaped = re.sub(r"([ '{}\[\]])", r"\\\1", str(study.params))
    code = """
        def plan = Plan.of(params + [output: 'here'], commandLine)
        def runs = plan.runs.collect { Inputs.run(it, plan, new File('work').absoluteFile.toPath()) }
        [plan, runs.collect { meta, path -> [meta.id, path.toString()] }]
    """
    plan, runs = groovy(code, params=camel, commandLine=f"nextflow run main.nf -params-file {escaped} --output here")
    assert plan == plan_of(study) | {"output": str(tmp_path / "here")}
    for run, (identifier, staged) in zip(plan["runs"], runs, strict=True):
        assert re.fullmatch(r"[\w./-]+", identifier + staged, re.ASCII)
        assert Path(staged).read_bytes() == Path(run["file"]).read_bytes()
