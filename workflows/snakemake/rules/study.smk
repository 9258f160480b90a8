"""The steps that see the whole study."""

if PEPTIDES:

    rule db_build:
        input:
            fasta=FASTA,
        output:
            main=in_study("peptides.db"),
            summary=in_study("summaries/db-build.json"),
        log:
            in_study("logs/db-build.log"),
        conda:
            ENVIRONMENT
        threads: 4
        resources:
            **needs(lambda input: 10 * sum(map(megabytes, input.fasta))),
        params:
            **study_settings("db-build"),
        shell:
            study_command("db-build {input.fasta:q}", BUDGET)

    rule fdr_filter:
        input:
            psms=in_all_runs("psms.tsv"),
        output:
            main=in_study("psms.tsv"),
            peptides=in_study("peptides.tsv"),
            proteins=in_study("proteins.tsv"),
            summary=in_study("summaries/fdr-filter.json"),
        log:
            in_study("logs/fdr-filter.log"),
        conda:
            ENVIRONMENT
        threads: 4
        resources:
            **needs(lambda input: 2 * sum(map(megabytes, input.psms))),
        params:
            **study_settings("fdr-filter"),
        shell:
            study_command("fdr-filter {input.psms:q} --peptides {output.peptides:q} --proteins {output.proteins:q}")

    rule protein_quant:
        input:
            consensus=in_study("consensus.tsv"),
            proteins=in_study("proteins.tsv"),
        output:
            main=in_study("protein_quant.tsv"),
            summary=in_study("summaries/protein-quant.json"),
        log:
            in_study("logs/protein-quant.log"),
        conda:
            ENVIRONMENT
        threads: 4
        resources:
            **needs(lambda input: 3 * megabytes(input.consensus)),
        params:
            **study_settings("protein-quant"),
        shell:
            study_command("protein-quant {input.consensus:q} --proteins {input.proteins:q}")


rule consensus_binner:
    input:
        features=in_all_runs("features.tsv"),
        psms=in_study("psms.tsv") if PEPTIDES else [],
    output:
        main=in_study("consensus.tsv"),
        members=in_study("members.tsv"),
        summary=in_study("summaries/consensus-binner.json"),
    log:
        in_study("logs/consensus-binner.log"),
    conda:
        ENVIRONMENT
    threads: 8
    resources:
        # What does not fit waits on disk.
        **needs(lambda input: 1000),
    params:
        **study_settings("consensus-binner"),
        # A blank run's table has no row to name the run, and takes the name of its folder: a link's will not do.
        features=lambda wildcards, input: [str(real_folder(run) / "features.tsv") for run in PLAN["runs"]],
    shell:
        study_command(
            "consensus-binner {params.features:q} --members {output.members:q}",
            "--psms {input.psms:q}" if PEPTIDES else "",
            BUDGET,
        )


rule sample_sheet:
    localrule: True
    output:
        sheet=in_study("samples.tsv"),
    log:
        in_study("logs/samples.log"),
    params:
        text=lambda wildcards: PLAN["sheet"],
    run:
        Path(output.sheet).write_text(params.text, encoding="utf-8")


rule qc_report:
    input:
        sheet=in_study("samples.tsv"),
        last_table=in_study("protein_quant.tsv" if PEPTIDES else "consensus.tsv"),
        precursors=in_all_runs("precursors.tsv"),
        # One of them is opened, for close-ups.
        runs=list(SPECTRA.values()),
    output:
        main=in_study("report.html"),
        multiqc=in_study("mzsteps_mqc.tsv"),
        summary=in_study("summaries/qc-report.json"),
    log:
        in_study("logs/qc-report.log"),
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        **needs(lambda input: 3 * max(map(megabytes, input.runs))),
    params:
        **study_settings("qc-report"),
        study=lambda wildcards: STUDY,
    shell:
        study_command("qc-report {params.study:q} --multiqc {output.multiqc:q}")


rule versions:
    localrule: True
    input:
        last_summary=in_study("summaries/qc-report.json"),
    output:
        versions=in_study("versions.yml"),
    log:
        in_study("logs/versions.log"),
    run:
        Path(output.versions).write_text(versions_used())
