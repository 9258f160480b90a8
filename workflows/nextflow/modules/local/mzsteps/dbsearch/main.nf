include { budget ; image ; optional ; quote ; runArguments ; tableEnding } from '../common'

// Matches a run's spectra to peptides. The precursors and the calibration are optional.
process MZSTEPS_DBSEARCH {
    tag "${meta.id}"
    label 'process_high'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(run, stageAs: 'run/*'), path(precursors, stageAs: 'in/*'), path(calibration, stageAs: 'in/*')
    tuple val(meta2), path(db, stageAs: 'in/*')
    val flags

    output:
    tuple val(meta), path("${prefix}.psms.${tsv}"), emit: psms
    tuple val(meta), path("${prefix}.db-search.json"), emit: summary
    tuple val("${task.process}"), val('db-search'), eval("db-search --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    db-search ${runArguments(meta, run)} \\
        --db ${quote(db)} \\
        ${optional('--precursors', precursors)} \\
        ${optional('--calibration', calibration)} \\
        ${budget(task.memory)} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.db-search.json" \\
        --output "${prefix}.psms.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    touch \\
        "${prefix}.psms.${tsv}" \\
        "${prefix}.db-search.json"
    """
}
