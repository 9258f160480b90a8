# A step's inputs and command line, from its entry in the plan.

from collections.abc import Callable
from typing import Any

# Snakemake retries a job whatever its exit code. Only a kill or a failed write (74) deserves that, so after any other
# failure the later attempts repeat the message and leave the program alone.
# For the empty files that stand in for a damaged run's, see damage.smk.
# Half the job's memory is left for spectra and tables. A budget in the params file comes later, and so wins.
COMMAND = """
leave_empty() {{ for file in {output:q}; do : > "$file"; done; exit 0; }}
if [ {resources.keeps_going} = 1 ]; then
    for table in {params.own_tables:q}; do [ -s "$table" ] || leave_empty; done
fi
refusal={log:q}.refused
if [ {resources.attempt} -gt 1 ] && [ -e "$refusal" ]; then cp "$refusal" {log:q}; exit 1; fi
rm -f "$refusal"
budget=
if {params.takes_budget}; then budget="--max-memory $(({resources.mem_mb} / 2))M"; fi
{params.launcher:q} {params.program:q} --threads {threads} $budget {params.flags:q} {params.files:q} 2> {log:q} || {{
    status=$?
    if [ {resources.keeps_going} = 1 ] && [[ $status = 6[56] ]]; then cat {log:q} >&2; leave_empty; fi
    if [ $status -ne 74 ] && [ $status -le 128 ]; then cp {log:q} "$refusal"; fi
    exit $status
}}
"""


def inputs_of(step: dict) -> Callable[[Any], list[str]]:
    def inputs(wildcards: Any) -> list[str]:
        folders = folders_of(step, wildcards)
        return [path for given in step["inputs"] for path in paths_of(given["source"], folders)]

    return inputs


def flags_of(step: dict, wildcards: Any) -> list[str]:
    flags = [*step["flags"], *PLAN["flags"][step["program"]]]
    if step["scope"] == "run":
        flags.append(f"--run-name={RUNS[wildcards.folder]['name']}")
    return flags


def named_on_command_line(step: dict, source: dict, wildcards: Any) -> list[str]:
    if source["kind"] == "results":
        return [STUDY]
    if source["kind"] == "extra":
        # A table may name such a file, as it does a library.
        return PLAN["extras"][source["name"]]
    if step["scope"] == "study" and source.get("scope") == "run":
        # A blank run's table has no row to name the run, and takes the name of its folder: a link's will not do.
        return [str(real_folder(RUNS[folder]) / source["name"]) for folder in folders_of(step, wildcards)]
    return paths_of(source, folders_of(step, wildcards))


def files_of(step: dict, wildcards: Any, output: Any) -> list[str]:
    output_flags = [written["flag"] for written in step["outputs"]] + ["summary"]
    flags = [f"--{flag}={path}" for flag, path in zip(output_flags, output, strict=True)]
    operands = []
    for given in step["inputs"]:
        paths = named_on_command_line(step, given["source"], wildcards)
        if given["is_operand"]:
            operands += paths
        else:
            flags += [f"--{given['name']}={path}" for path in paths]
    return [*flags, "--", *operands]


def own_tables(step: dict, wildcards: Any) -> list[str]:
    """What a step of one run reads of the earlier steps on that run."""
    if step["scope"] != "run":
        return []
    sources = [given["source"] for given in step["inputs"] if given["source"].get("scope") == "run"]
    return [path for source in sources for path in paths_of(source, [wildcards.folder])]


def params_of(step: dict) -> dict[str, Callable]:
    """Functions, so that Snakemake does not take braces in a value for wildcards.

    Snakemake redoes a job when a value changes, except one that depends on the job's files.
    """
    return {
        "launcher": launcher,
        "program": lambda wildcards: step["program"],
        "takes_budget": lambda wildcards: "true" if step["takes_budget"] else "false",
        "flags": lambda wildcards: flags_of(step, wildcards),
        "own_tables": lambda wildcards: own_tables(step, wildcards),
        "files": lambda wildcards, output: files_of(step, wildcards, output),
    }
