include { budget ; featuresOf ; image ; linkFeatures ; quote } from '../common'

// Draws a study from its features and any other tables, calibrations and summaries.
// `runs` are optional, and only staged so that a container can reach them for close-ups.
process MZSTEPS_QCREPORT {
    tag "${meta.id}"
    label 'process_medium'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), val(names), path(features, stageAs: 'features/?.tsv', arity: '1..*'), path(others, stageAs: 'in/*', arity: '0..*')
    path runs, stageAs: 'run*/*'
    val flags

    output:
    tuple val(meta), path("${prefix}.report.html"), emit: report
    tuple val(meta), path("${prefix}_mqc.tsv"), emit: multiqc
    tuple val(meta), path("${prefix}.qc-report.json"), emit: summary
    tuple val("${task.process}"), val('qc-report'), eval("qc-report --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    """
    ${linkFeatures(names, features)}
    qc-report ${quote(featuresOf(names))} ${quote(others)} \\
        --multiqc "${prefix}_mqc.tsv" \\
        ${budget(task.memory)} \
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.qc-report.json" \\
        --output "${prefix}.report.html"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    """
    touch \\
        "${prefix}.report.html" \\
        "${prefix}_mqc.tsv" \\
        "${prefix}.qc-report.json"
    """
}
