"""The steps of one run."""

ON_RUN = " {input.run:q} --run-name={wildcards.run:q} {params.flags:q} -o {output.main:q}"
GENERAL = " --threads {threads} --summary {output.summary:q} 2> {log:q}"


rule feature_finder:
    input:
        run=run_file,
    output:
        main=in_run(RAW_FEATURES),
        summary=in_run("summaries/feature-finder.json"),
    log:
        in_run("logs/feature-finder.log"),
    threads: 4
    params:
        flags=flags("feature-finder"),
        mode=PLAN["mode"],
    shell:
        "feature-finder --mode {params.mode}" + ON_RUN + GENERAL


rule ms2_mapper:
    input:
        run=run_file,
        features=in_run(RAW_FEATURES),
    output:
        main=in_run("precursors.tsv"),
        mgf=[] if PEPTIDES else in_run("spectra.mgf"),
        summary=in_run("summaries/ms2-mapper.json"),
    log:
        in_run("logs/ms2-mapper.log"),
    threads: 2
    params:
        flags=flags("ms2-mapper"),
        mgf=[] if PEPTIDES else "--mgf",
    shell:
        "ms2-mapper --features {input.features:q} {params.mgf} {output.mgf:q}" + ON_RUN + GENERAL


if CALIBRATES:

    rule recalibrate:
        input:
            run=run_file,
            features=in_run(RAW_FEATURES),
            reference=PLAN["masses"] or in_run("psms_first.tsv"),
        output:
            main=in_run("calibration.json"),
            features=in_run("features.tsv"),
            summary=in_run("summaries/recalibrate.json"),
        log:
            in_run("logs/recalibrate.log"),
        threads: 2
        params:
            flags=flags("recalibrate"),
            reference="--masses" if PLAN["masses"] else "--psms",
        shell:
            "recalibrate {params.reference} {input.reference:q}"
            " --features {input.features:q} --features-out {output.features:q}" + ON_RUN + GENERAL


if PEPTIDES:

    rule first_search:
        input:
            run=run_file,
            database=in_study("peptides.db"),
            precursors=in_run("precursors.tsv"),
        output:
            main=in_run("psms_first.tsv"),
            summary=in_run("summaries/db-search-first.json"),
        log:
            in_run("logs/db-search-first.log"),
        threads: 8
        params:
            flags=flags("db-search"),
        shell:
            "db-search --db {input.database:q} --precursors {input.precursors:q}" + ON_RUN + GENERAL

    rule second_search:
        input:
            run=run_file,
            database=in_study("peptides.db"),
            precursors=in_run("precursors.tsv"),
            calibration=in_run("calibration.json"),
        output:
            main=in_run("psms.tsv"),
            summary=in_run("summaries/db-search.json"),
        log:
            in_run("logs/db-search.log"),
        threads: 8
        params:
            flags=flags("db-search"),
        shell:
            "db-search --db {input.database:q} --precursors {input.precursors:q}"
            " --calibration {input.calibration:q}" + ON_RUN + GENERAL
