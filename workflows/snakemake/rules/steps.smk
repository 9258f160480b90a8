"""A rule for each step of the plan, and two for the files that no program writes."""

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
    localrule: True
    output:
        sheet=in_study(SHEET),
    log:
        in_study("logs/samples.log"),
    params:
        text=lambda wildcards: PLAN["sheet"],
    run:
        Path(output.sheet).write_text(params.text, encoding="utf-8")


rule versions:
    localrule: True
    input:
        last_summary=in_study(PLAN["steps"][-1]["summary"]),
    output:
        versions=in_study("versions.yml"),
    log:
        in_study("logs/versions.log"),
    run:
        Path(output.versions).write_text(versions_used())
