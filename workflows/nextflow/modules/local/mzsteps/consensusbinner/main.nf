include { budget ; featuresOf ; image ; linkFeatures ; optional ; quote ; tableEnding } from '../common'

// Links the features of the named runs into one row per ion. The matches and the sheet are optional.
process MZSTEPS_CONSENSUSBINNER {
    tag "${meta.id}"
    label 'process_high'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), val(names), path(features, stageAs: 'features/?.tsv', arity: '1..*'), path(psms, stageAs: 'in/*'), path(samples, stageAs: 'in/*')
    val flags

    output:
    tuple val(meta), path("${prefix}.consensus.${tsv}"), emit: consensus
    tuple val(meta), path("${prefix}.members.${tsv}"), emit: members
    tuple val(meta), path("${prefix}.consensus-binner.json"), emit: summary
    tuple val("${task.process}"), val('consensus-binner'), eval("consensus-binner --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    ${linkFeatures(names, features)}
    consensus-binner ${quote(featuresOf(names))} \\
        ${optional('--psms', psms)} \\
        ${optional('--samples', samples)} \\
        --members "${prefix}.members.${tsv}" \\
        ${budget(task.memory)} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.consensus-binner.json" \\
        --output "${prefix}.consensus.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    touch \\
        "${prefix}.consensus.${tsv}" \\
        "${prefix}.members.${tsv}" \\
        "${prefix}.consensus-binner.json"
    """
}
