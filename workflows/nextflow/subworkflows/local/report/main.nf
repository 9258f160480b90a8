include { MZSTEPS_QCREPORT as QC_REPORT   } from '../../../modules/local/mzsteps/qcreport/main'
include { filesOf ; inOrderOfRuns ; tasks } from '../../tasks'

// Writes what describes a study: samples.tsv, failed_runs.tsv, the report and versions.yml.
workflow REPORT {
    take:
    plan     // map from Inputs.staged
    sound    // value channel of that plan without the damaged runs
    made     // channel of [meta, file] with all that the other steps wrote
    versions // channel of [process, program, version]

    main:
    def lists = sound.flatMap { settled -> publishListsOfRuns(settled) }

    // The module takes the features apart from the rest, to give each table its run's name.
    def source = [scope: 'run', name: plan.compress ? 'features.tsv.gz' : 'features.tsv']
    def features = inOrderOfRuns(sound, filesOf(made, source))
    def others = made
        .combine(sound)
        .filter { meta, path, settled -> Steps.isReported(settled, meta, path) && !Steps.isFile(meta, path, source) }
        .map { _meta, path, _settled -> path }
        .mix(lists)
        .toSortedList { path -> path.name }
    QC_REPORT(
        tasks(plan.steps.last(), sound, made, ['names']).combine(features).combine(others.map { paths -> [paths] }),
        sound.map { settled -> settled.runs.collect { run -> run.path } },
        plan.flags['qc-report'],
    )

    versions
        .mix(channel.of(['', 'nextflow', "${nextflow.version}"]))
        .map { _process, program, version -> [program, version].join(': ') }
        .unique()
        .collectFile(name: 'versions.yml', newLine: true, sort: true)
        .subscribe { path -> path.copyTo("${plan.output}/versions.yml") }

    emit:
    multiqc = QC_REPORT.out.multiqc // channel of [meta, file]
}

// Copies samples.tsv and any failed_runs.tsv to the results, and returns them for the report.
def publishListsOfRuns(plan) {
    Damage.removeEarlierList(plan)
    def lists = [plan.sheetFile, plan.failedRunsFile].findAll { path -> path != null }
    lists.each { path -> path.copyTo("${plan.output}/${path.name}") }
    return lists
}
