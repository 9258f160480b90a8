include { budget ; image ; optional ; quote ; tableEnding } from '../common'

// Fills, corrects, groups and names the ions of a metabolite study. All but the consensus table is optional.
process MZSTEPS_METABOLITEQUANT {
    tag "${meta.id}"
    label 'process_medium'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(consensus, stageAs: 'in/*'), path(samples, stageAs: 'in/*'), path(members, stageAs: 'in/*'), path(masses, stageAs: 'masses/*'), path(filled, stageAs: 'filled/?.tsv', arity: '0..*'), path(annotations, stageAs: 'annotations/?.tsv', arity: '0..*')
    val flags

    output:
    tuple val(meta), path("${prefix}.metabolites.${tsv}"), emit: metabolites
    tuple val(meta), path("${prefix}.metabolite-quant.json"), emit: summary
    tuple val("${task.process}"), val('metabolite-quant'), eval("metabolite-quant --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    metabolite-quant ${quote(consensus)} \\
        ${optional('--samples', samples)} \\
        ${optional('--members', members)} \\
        ${optional('--masses', masses)} \\
        ${optional('--filled', filled)} \\
        ${optional('--annotations', annotations)} \\
        ${budget(task.memory)} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.metabolite-quant.json" \\
        --output "${prefix}.metabolites.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    touch \\
        "${prefix}.metabolites.${tsv}" \\
        "${prefix}.metabolite-quant.json"
    """
}
