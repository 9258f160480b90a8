# A rule for each step of the plan, and two for the files that no program writes.

for step in PLAN["steps"]:

    rule:
        name:
            step["name"]
        input:
            inputs_of(step),
        output:
            [beside(step, output["file"]["name"]) for output in step["outputs"]],
            beside(step, step["summary"]),
        log:
            beside(step, f"logs/{step['label']}.log"),
        conda:
            ENVIRONMENT
        threads: step["cores"]
        resources:
            **resources_of(step),
        params:
            **params_of(step),
        shell:
            COMMAND


rule sample_sheet:
    input:
        after_sound_runs,
    output:
        sheet=in_study(SHEET),
    log:
        in_study("logs/samples.log"),
    localrule: True
    params:
        text=lambda wildcards: sound_plan()["sheet"],
        failed_runs=lambda wildcards: sound_plan()["failed_runs"],
    run:
        Path(output.sheet).write_text(params.text, encoding="utf-8")
        write_failed_runs(params.failed_runs)


rule versions:
    input:
        last_summary=in_study(PLAN["steps"][-1]["summary"]),
    output:
        versions=in_study("versions.yml"),
    log:
        in_study("logs/versions.log"),
    localrule: True
    run:
        Path(output.versions).write_text(versions_used())
