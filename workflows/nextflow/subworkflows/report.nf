include { QC_REPORT                       } from '../modules/mzsteps/qc_report/main'
include { filesOf ; inOrderOfRuns ; tasks } from './tasks'

// Writes what describes a study: samples.tsv, the report and versions.yml.
workflow REPORT {
    take:
    plan     // map from Inputs.staged
    made     // channel of [meta, file] with all that the other steps wrote
    versions // channel of [process, program, version]

    main:
    def samples = channel.of(plan.sheetFile)
    samples.subscribe { path -> path.copyTo("${plan.output}/samples.tsv") }

    // The module takes the features apart from the rest, to give each table its run's name.
    def source = [scope: 'run', name: 'features.tsv']
    def features = inOrderOfRuns(plan, filesOf(made, source))
    def others = made
        .filter { meta, path -> Steps.isReported(plan, meta, path) && !Steps.isFile(meta, path, source) }
        .map { _meta, path -> path }
        .mix(samples)
        .toSortedList { path -> path.name }
    QC_REPORT(
        tasks(plan, 'qc_report', made, ['names']).combine(features.map { paths -> [paths] }).combine(others.map { paths -> [paths] }),
        plan.runs.collect { run -> run.path },
        plan.flags['qc-report'],
    )

    versions
        .mix(channel.of(['', 'nextflow', "${nextflow.version}"]))
        .map { _process, program, version -> [program, version].join(': ') }
        .unique()
        .collectFile(name: 'versions.yml', newLine: true, sort: true)
        .subscribe { path -> path.copyTo("${plan.output}/versions.yml") }
}
