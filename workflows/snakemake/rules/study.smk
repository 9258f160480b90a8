"""The steps that see the whole study."""


rule sample_sheet:
    localrule: True
    output:
        in_study("samples.tsv"),
    log:
        in_study("logs/samples.log"),
    params:
        text=lambda wildcards: PLAN["sheet"],
    run:
        Path(output[0]).write_text(params.text)


# Thousands of paths do not fit on a command line.
rule list_tables:
    localrule: True
    output:
        in_study("lists/{table,features|psms}.txt"),
    log:
        in_study("logs/list-{table}.log"),
    params:
        paths=lambda wildcards: in_all_runs(f"{wildcards.table}.tsv"),
    run:
        write_lines(output[0], params.paths)


rule consensus_binner:
    input:
        features=in_all_runs("features.tsv"),
        listed=in_study("lists/features.txt"),
        psms=in_study("psms.tsv") if PEPTIDES else [],
    output:
        main=in_study("consensus.tsv"),
        members=in_study("members.tsv"),
        summary=in_study("summaries/consensus-binner.json"),
    log:
        in_study("logs/consensus-binner.log"),
    threads: 8
    params:
        flags=flags("consensus-binner"),
        psms="--psms" if PEPTIDES else [],
    shell:
        "consensus-binner @{input.listed:q} {params.psms} {input.psms:q} {params.flags:q}"
        " --members {output.members:q} -o {output.main:q}" + GENERAL


if PEPTIDES:

    rule db_build:
        input:
            PLAN["fasta"],
        output:
            main=in_study("peptides.db"),
            summary=in_study("summaries/db-build.json"),
        log:
            in_study("logs/db-build.log"),
        threads: 4
        params:
            flags=flags("db-build"),
        shell:
            "db-build {input:q} {params.flags:q} -o {output.main:q}" + GENERAL

    rule fdr_filter:
        input:
            psms=in_all_runs("psms.tsv"),
            listed=in_study("lists/psms.txt"),
        output:
            main=in_study("psms.tsv"),
            peptides=in_study("peptides.tsv"),
            proteins=in_study("proteins.tsv"),
            summary=in_study("summaries/fdr-filter.json"),
        log:
            in_study("logs/fdr-filter.log"),
        threads: 4
        params:
            flags=flags("fdr-filter"),
        shell:
            "fdr-filter @{input.listed:q} {params.flags:q} --peptides {output.peptides:q}"
            " --proteins {output.proteins:q} -o {output.main:q}" + GENERAL

    rule protein_quant:
        input:
            consensus=in_study("consensus.tsv"),
            proteins=in_study("proteins.tsv"),
        output:
            main=in_study("protein_quant.tsv"),
            summary=in_study("summaries/protein-quant.json"),
        log:
            in_study("logs/protein-quant.log"),
        threads: 4
        params:
            flags=flags("protein-quant"),
        shell:
            "protein-quant {input.consensus:q} --proteins {input.proteins:q} {params.flags:q}"
            " -o {output.main:q}" + GENERAL


rule qc_report:
    input:
        study_tables(),
    output:
        main=in_study("report.html"),
        multiqc=in_study("mzsteps_mqc.tsv"),
        summary=in_study("summaries/qc-report.json"),
    log:
        in_study("logs/qc-report.log"),
    threads: 4
    params:
        flags=flags("qc-report"),
        folder=lambda wildcards: PLAN["output"],
    shell:
        "qc-report {params.folder:q} {params.flags:q} --multiqc {output.multiqc:q} -o {output.main:q}" + GENERAL
