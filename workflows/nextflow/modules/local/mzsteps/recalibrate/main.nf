include { image ; optional ; quote ; runArguments ; tableEnding } from '../common'

// Measures a run's mass error, on either its matches or known masses, and corrects its features.
process MZSTEPS_RECALIBRATE {
    tag "${meta.id}"
    label 'process_low'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(run, stageAs: 'run/*'), path(features, stageAs: 'in/*'), path(psms, stageAs: 'in/*')
    path masses, stageAs: 'masses/*'
    val flags

    output:
    tuple val(meta), path("${prefix}.calibration.json"), emit: calibration
    tuple val(meta), path("${prefix}.calibrated.features.${tsv}"), emit: features
    tuple val(meta), path("${prefix}.recalibrate.json"), emit: summary
    tuple val("${task.process}"), val('recalibrate'), eval("recalibrate --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    recalibrate ${runArguments(meta, run)} \\
        ${optional('--psms', psms)} \\
        ${optional('--masses', masses)} \\
        --features ${quote(features)} \\
        --features-out "${prefix}.calibrated.features.${tsv}" \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.recalibrate.json" \\
        --output "${prefix}.calibration.json"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    touch \\
        "${prefix}.calibration.json" \\
        "${prefix}.calibrated.features.${tsv}" \\
        "${prefix}.recalibrate.json"
    """
}
