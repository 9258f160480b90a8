"""Checks the Nextflow pipeline without Nextflow: with its language server, and with the Groovy inside that."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import studies
import yaml
from language_server import diagnostics
from packages import ROOT

MODULES = sorted(path.parent.name for path in (ROOT / "workflows/nextflow/modules/local/mzsteps").glob("*/main.nf"))
# Inputs that are the same for all of a step's tasks, and so stand beside the module's first tuple.
SHARED_INPUTS = {"db", "masses", "results"}


def module_of(step):
    """nf-core allows no punctuation in a module's name."""
    return step["program"].replace("-", "")


class Module:
    """The sections of a module's source."""

    def __init__(self, pipeline, name):
        source = (pipeline / "modules/local/mzsteps" / name / "main.nf").read_text()
        _, inputs, self.outputs, self.when, self.script, self.stub = re.split(
            r"^    (?:input|output|when|script|stub):$", source, flags=re.M
        )
        self.inputs = re.findall(r"(?:val|path)[ (](\w+)", inputs)
        self.first_tuple = re.findall(r"(?:val|path)\((\w+)", inputs.strip().splitlines()[0])
        self.emits = re.findall(r"path.*emit: (\w+)", self.outputs)
        declared = re.findall(r'path\("\$\{prefix\}(.*?)"\), emit: \w+(, optional)?', self.outputs)
        declared = [(ending.replace("${tsv}", "tsv"), is_optional) for ending, is_optional in declared]
        self.required_endings = {ending for ending, is_optional in declared if not is_optional}
        self.endings = {ending for ending, _ in declared}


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


def test_the_language_server_has_no_error_or_warning(language_server, shipped, tmp_path):
    assert diagnostics(language_server, shipped("nextflow"), tmp_path) == {}


def test_the_experimental_type_check_objects_to_dynamic_directives_alone(language_server, shipped, tmp_path):
    """It warns of any closure in a config file, though nothing else can depend on a task's attempt or exit code."""
    problems = diagnostics(language_server, shipped("nextflow"), tmp_path, check_types=True)
    assert problems.keys() <= {"conf/resources.config"}
    assert all(problem.endswith("value with type Closure") for found in problems.values() for problem in found)


def test_the_language_server_would_notice_mistakes(language_server, shipped, tmp_path):
    pipeline = shutil.copytree(shipped("nextflow"), tmp_path / "pipeline")
    mistakes = {
        "subworkflows/local/tables/main.nf": ("writesMgf, flags", "flags"),
        "nextflow.config": ("enabled", "enabld"),
    }
    for name, mistake in mistakes.items():
        (pipeline / name).write_text((pipeline / name).read_text().replace(*mistake))
    assert diagnostics(language_server, pipeline, tmp_path, check_types=True).keys() >= mistakes.keys()


@pytest.mark.parametrize("kind", studies.KINDS)
def test_the_pipeline_calls_every_step_with_the_plans_inputs_and_passes_its_files_on(shipped, simulated, kind):
    pipeline = shipped("nextflow")
    wiring = "".join(path.read_text() for path in pipeline.glob("subworkflows/local/*/main.nf"))
    steps = simulated(kind).plan()["steps"]
    plan = "all"
    for step in steps:
        if step["name"] in ("fdr_filter", "consensus_binner"):
            plan = "sound"
        entry = re.escape("plan.steps.last()" if step is steps[-1] else f"steps.{step['name']}")
        process, module_name = step["name"].upper(), module_of(step)
        assert re.search(rf"\b{process} +\}} from '../../../modules/local/mzsteps/{module_name}/main'", wiring), process
        call = re.search(rf"{process}\(\s*tasks\({entry}, {plan}, made, \[(.*?)\]\)", wiring)
        assert call, f"{process} is never called"
        module, given = Module(pipeline, module_name), re.findall(r"'(\w+)'", call[1])
        assert {planned["name"] for planned in step["inputs"]} - SHARED_INPUTS <= set(given), process
        if step is not steps[-1]:
            assert ["meta", *given] == module.first_tuple, process
            passed_on = re.findall(rf"{process}\.out\.(\w+)", "".join(re.findall(r"made\.mix\(.*", wiring)))
            assert sorted(passed_on) == sorted(module.emits), process


@pytest.mark.parametrize("name", MODULES)
def test_a_module_has_the_files_that_nf_core_asks_for_and_they_describe_it(shipped, name):
    folder, module = shipped("nextflow") / "modules/local/mzsteps" / name, Module(shipped("nextflow"), name)
    assert module.when.strip() == "task.ext.when == null || task.ext.when"
    assert (folder / "environment.yml").read_text() == (shipped("snakemake") / "envs/mzsteps.yaml").read_text()

    meta = yaml.safe_load((folder / "meta.yml").read_text())
    channels = [channel if isinstance(channel, list) else [channel] for channel in meta["input"]]
    assert [name for channel in channels for item in channel for name in item] == module.inputs
    assert list(meta["output"]) == [*module.emits, "versions_mzsteps"]
    snapshot = json.loads((folder / "tests/main.nf.test.snap").read_text())
    assert snapshot["stub"]["content"][0].keys() == meta["output"].keys()


def test_the_schema_has_the_keys_that_a_params_file_may_have(shipped):
    groups = json.loads((shipped("nextflow") / "nextflow_schema.json").read_text())["$defs"].values()
    described = {name for group in groups for name in group["properties"]}
    assert described == {camel_case(key) for key in studies.params_keys()} | {"input", "outdir", "example"}


def camel_case(key):
    """As Nextflow spells a param."""
    return re.sub("-(.)", lambda dash: dash[1].upper(), key)


def chosen_run(plan):
    """The one that a step of one run works on: the awkward one, if the study has it."""
    names = [run["name"] for run in plan["runs"]]
    return studies.QUOTED if studies.QUOTED in names else names[0]


def planned_files(study, plan, step, source):
    """The embedded runner's files for one of a step's inputs."""
    runs = [run for run in plan["runs"] if step["scope"] == "study" or run["name"] == chosen_run(plan)]
    match source:
        case {"kind": "spectra"}:
            return Path(runs[0]["file"])
        case {"kind": "fasta"}:
            return [Path(path) for path in plan["fasta"]]
        case {"kind": "masses"}:
            return Path(plan["masses"])
        case {"kind": "extra", "name": name}:
            return [Path(path) for path in plan["extras"][name]]
        case {"kind": "sheet"}:
            return study.expected / "samples.tsv"
        case {"scope": "study", "name": name}:
            return study.expected / name
    paths = [study.expected / "runs" / run["name"] / source["name"] for run in runs]
    return paths if step["scope"] == "study" else paths[0]


def module_files(study, plan, step):
    if step["program"] != "qc-report":
        return {given["name"]: planned_files(study, plan, step, given["source"]) for given in step["inputs"]}
    features = planned_files(study, plan, step, {"scope": "run", "name": "features.tsv"})
    tables = ["samples.tsv", "consensus.tsv", "members.tsv", "runs/*/precursors.tsv", "**/summaries/[!q]*.json"]
    return {"features": features, "others": [path for table in tables for path in study.expected.glob(table)]}


def check_module(groovy, pipeline, study, step, folder):
    """Runs the module's script and its stub. Each file must be one of the plan's, with the embedded runner's bytes."""
    plan, module = study.plan(), Module(pipeline, module_of(step))
    real, stubbed = folder / "real", folder / "stubbed"
    stubbed.mkdir(parents=True)
    (real / "in").mkdir(parents=True)

    def stage(path):
        if isinstance(path, list):
            return [stage(each) for each in path]
        link = real / "in" / " ".join(path.parts[-3:-1]) / path.name
        if not link.is_symlink():
            link.parent.mkdir(exist_ok=True)
            link.symlink_to(path)
        return str(link.relative_to(real))

    given = {name: [] for name in module.inputs}
    given |= {name: stage(paths) for name, paths in module_files(study, plan, step).items()}
    given |= {
        "meta": {"id": "mzsteps", "run": chosen_run(plan)},
        # The mode is an input of its own.
        "flags": [flag for flag in step["flags"] if not flag.startswith("--mode=")] + plan["flags"][step["program"]],
        "mode": plan["mode"],
        "names": [run["name"] for run in plan["runs"]],
        "write_mgf": any(output["flag"] == "mgf" for output in step["outputs"]),
        "write_mass_shifts": any(output["flag"] == "mass-shifts" for output in step["outputs"]),
    }
    task = "task = [cpus: 2, memory: new Expando(toMega: { 2000 }), ext: [args: '--quiet']]"
    common = (pipeline / "modules/local/mzsteps/common.nf").read_text()
    script, stub = groovy(f"{common}\n{task}\n[{{ {module.script} }}(), {{ {module.stub}()]", **given)
    assert ("--max-memory" in script) == step["takes_budget"]
    subprocess.run(["bash", "-ue", "-c", script], cwd=real, check=True)
    subprocess.run(["bash", "-ue", "-c", stub], cwd=stubbed, check=True)

    written = {path.name for path in real.iterdir() if path.is_file()}
    assert written == {path.name for path in stubbed.iterdir() if path.is_file()}
    assert module.required_endings <= {name.removeprefix("mzsteps") for name in written} <= module.endings
    assert len(written) == len(step["outputs"]) + 1
    for output in step["outputs"]:
        file = output["file"]
        (name,) = [name for name in written if name.endswith(file["draft_of"] or file["name"])]
        if not name.endswith(".html"):
            expected = planned_files(study, plan, step, file)
            assert (real / name).read_bytes() == expected.read_bytes(), name

    version = subprocess.check_output(re.search(r'eval\("(.*)"\)', module.outputs)[1], shell=True, text=True)
    assert version.strip() == json.loads((real / f"mzsteps.{step['program']}.json").read_text())["version"]


@pytest.mark.parametrize("module", MODULES)
def test_a_modules_command_gives_the_embedded_runners_files(groovy, shipped, simulated, tmp_path, module):
    # The peptide study's report is left to the tests with an engine, which choose among its tables.
    kinds = ["metabolite"] if module == "qcreport" else ["peptide", "metabolite-with-masses"]
    if module in ("reporterquant", "pairquant", "fdrfilter", "proteinquant"):
        kinds += ["tmt-fractions", "silac"]
    if module == "metabolitequant":
        kinds += ["metabolite"]
    checked = 0
    for kind in kinds:
        study = simulated(kind)
        if kind == "peptide":
            study.build_database()
        for step in study.plan()["steps"]:
            if module_of(step) == module:
                check_module(groovy, shipped("nextflow"), study, step, tmp_path / kind / step["name"])
                checked += 1
    assert checked > 0


def test_a_task_asks_for_what_the_plan_says_and_its_files_get_the_plans_names(groovy, simulated):
    study = simulated("peptide")
    code = """
        def staged = Inputs.staged(plan, new File('work').absoluteFile.toPath())
        def step = { name -> staged.steps.find { it.name == name } }
        def run = staged.runs.find { it.name == runName }
        [
            Steps.request(staged, step('first_search'), run.meta, ['run'], [run.path]),
            Steps.request(staged, step('protein_quant'), staged.meta, ['consensus'], [new File(table).toPath()]),
        ]
    """
    consensus = study.expected / "consensus.tsv"
    search, quantities = groovy(code, plan=study.plan(), runName=studies.PLAIN, table=str(consensus))
    assert search.pop("damageLog").endswith(".first_search.log") and quantities["damageLog"] is None
    assert search == {
        "cores": 8,
        "megabytes": round(1000 + 3 * study.params.with_name("B1.mzML").stat().st_size / 1e6),
        "names": {"psms.tsv": "psms_first.tsv", "db-search.json": "summaries/db-search-first.json"},
    }
    assert quantities["megabytes"] == round(1000 + 3 * consensus.stat().st_size / 1e6)


def as_nextflow_quotes(path):
    return re.sub(r"([ '{}\[\]])", r"\\\1", str(path))


def test_params_as_nextflow_holds_them_give_the_plan_and_inputs_that_are_safe_to_stage(groovy, simulated, tmp_path):
    study = simulated("peptide")
    params = json.loads(study.params.read_text())
    camel = {camel_case(key): value for key, value in params.items()}
    escaped = as_nextflow_quotes(study.params)
    code = """
        def plan = Plan.of(params + [outdir: 'here', library: null], commandLine, null)
        def runs = Inputs.staged(plan, new File('work').absoluteFile.toPath()).runs
        plan.remove('question')
        [plan, runs.collect { run -> [run.meta.id, run.path.toString()] }]
    """
    plan, runs = groovy(code, params=camel, commandLine=f"nextflow run main.nf -params-file {escaped} --outdir here")
    assert plan == study.plan() | {"output": str(tmp_path / "here")}
    for run, (identifier, staged) in zip(plan["runs"], runs, strict=True):
        assert re.fullmatch(r"[\w./-]+", identifier + staged, re.ASCII)
        assert Path(staged).read_bytes() == Path(run["file"]).read_bytes()


def test_the_logs_of_damaged_runs_give_the_embedded_runners_lists(groovy, simulated):
    study = simulated("metabolite-damaged")
    code = """
        def work = new File('work').absoluteFile.toPath()
        def plan = Inputs.staged(Plan.of(params, commandLine, work), work)
        Damage.forget(plan)
        def commands = [
            feature_finder: { run -> ['feature-finder', '--mode=metabolite', run.path, '-o', 'features.tsv'] },
            ms2_mapper: { run -> ['ms2-mapper', run.path, '--features=features.tsv', '--mgf=o.mgf', '-o', 'o.tsv'] },
        ]
        plan.runs.each { run ->
            commands.any { name, command ->
                def task = command(run).execute()
                def message = task.err.text
                if (task.waitFor() != 0)
                    Damage.log(plan, plan.steps.find { it.name == name }, run.meta).toFile().text = message
                return task.exitValue() != 0
            }
        }
        def sound = Plan.without(plan, Damage.messages(plan))
        [sound.sheet, sound.failed_runs]
    """
    command_line = f"nextflow run main.nf -params-file {as_nextflow_quotes(study.params)}"
    lists = groovy(code, params=json.loads(study.params.read_text()), commandLine=command_line)
    assert lists == [(study.expected / name).read_text() for name in ("samples.tsv", "failed_runs.tsv")]
