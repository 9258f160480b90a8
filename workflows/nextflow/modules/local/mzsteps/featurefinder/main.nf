include { image ; quote ; runArguments ; tableEnding } from '../common'

// Finds a run's features; `mode` is 'peptide' or 'metabolite'.
process MZSTEPS_FEATUREFINDER {
    tag "${meta.id}"
    label 'process_medium'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(run, stageAs: 'run/*')
    val mode
    val flags

    output:
    tuple val(meta), path("${prefix}.features.${tsv}"), emit: features
    tuple val(meta), path("${prefix}.feature-finder.json"), emit: summary
    tuple val("${task.process}"), val('feature-finder'), eval("feature-finder --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    feature-finder ${runArguments(meta, run)} \\
        --mode ${quote(mode)} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.feature-finder.json" \\
        --output "${prefix}.features.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    touch \\
        "${prefix}.features.${tsv}" \\
        "${prefix}.feature-finder.json"
    """
}
