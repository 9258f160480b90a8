include { QC_REPORT } from '../modules/mzsteps/qc_report/main'

// Writes what describes a study: samples.tsv, the report and versions.yml.
workflow REPORT {
    take:
    study     // meta map
    runs      // channel of [meta, run]
    sheet     // channel with the text of samples.tsv
    features  // channel with [study, run names, features tables]
    described // channel of the other tables, the calibrations and the summaries
    versions  // channel of [process, program, version]
    flags     // map from a program to a list of its flags

    main:
    def samples = sheet.collectFile(name: 'samples.tsv')
    samples.subscribe { path -> path.copyTo("${study.outdir}/samples.tsv") }

    def others = described.mix(samples).toSortedList { path -> path.name }.map { paths -> [study, paths] }
    def largest = runs.map { meta, _run -> meta.megabytes }.max()
    QC_REPORT(
        features.join(others).combine(largest).map { meta, names, tables, paths, megabytes ->
            [meta + [megabytes: megabytes], names, tables, paths]
        },
        runs.map { _meta, run -> run }.toSortedList(),
        flags['qc-report'],
    )

    versions
        .mix(channel.of(['', 'nextflow', "${nextflow.version}"]))
        .map { _process, program, version -> [program, version].join(': ') }
        .unique()
        .collectFile(name: 'versions.yml', newLine: true, sort: true)
        .subscribe { path -> path.copyTo("${study.outdir}/versions.yml") }
}
