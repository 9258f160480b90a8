"""The steps of one run."""


rule feature_finder:
    input:
        run=spectra,
    output:
        main=in_run(RAW_FEATURES),
        summary=in_run("summaries/feature-finder.json"),
    log:
        in_run("logs/feature-finder.log"),
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        **FOR_RUN,
    params:
        **run_settings("feature-finder"),
        mode=PLAN["mode"],
    shell:
        run_command("feature-finder --mode {params.mode}")


rule ms2_mapper:
    input:
        run=spectra,
        features=in_run(RAW_FEATURES),
    output:
        main=in_run("precursors.tsv"),
        mgf=[] if PEPTIDES else in_run("spectra.mgf"),
        summary=in_run("summaries/ms2-mapper.json"),
    log:
        in_run("logs/ms2-mapper.log"),
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        **FOR_RUN,
    params:
        **run_settings("ms2-mapper"),
    shell:
        run_command("ms2-mapper --features {input.features:q}", "" if PEPTIDES else "--mgf {output.mgf:q}")


if CALIBRATES:

    rule recalibrate:
        input:
            run=spectra,
            features=in_run(RAW_FEATURES),
            reference=MASSES or in_run("psms_first.tsv"),
        output:
            main=in_run("calibration.json"),
            features=in_run("features.tsv"),
            summary=in_run("summaries/recalibrate.json"),
        log:
            in_run("logs/recalibrate.log"),
        conda:
            ENVIRONMENT
        threads: 2
        resources:
            **FOR_RUN,
        params:
            **run_settings("recalibrate"),
        shell:
            run_command(
                "recalibrate --features {input.features:q} --features-out {output.features:q}",
                "--masses {input.reference:q}" if MASSES else "--psms {input.reference:q}",
            )


if PEPTIDES:

    rule first_search:
        input:
            run=spectra,
            database=in_study("peptides.db"),
            precursors=in_run("precursors.tsv"),
        output:
            main=in_run("psms_first.tsv"),
            summary=in_run("summaries/db-search-first.json"),
        log:
            in_run("logs/db-search-first.log"),
        conda:
            ENVIRONMENT
        threads: 8
        resources:
            **FOR_RUN,
        params:
            **run_settings("db-search"),
        shell:
            run_command("db-search --db {input.database:q} --precursors {input.precursors:q}", BUDGET)

    rule second_search:
        input:
            run=spectra,
            database=in_study("peptides.db"),
            precursors=in_run("precursors.tsv"),
            calibration=in_run("calibration.json"),
        output:
            main=in_run("psms.tsv"),
            summary=in_run("summaries/db-search.json"),
        log:
            in_run("logs/db-search.log"),
        conda:
            ENVIRONMENT
        threads: 8
        resources:
            **FOR_RUN,
        params:
            **run_settings("db-search"),
        shell:
            run_command(
                "db-search --db {input.database:q} --precursors {input.precursors:q}",
                "--calibration {input.calibration:q}",
                BUDGET,
            )
