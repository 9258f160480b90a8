include { image ; quote ; runArguments ; tableEnding } from '../common'

// Fills the cells of the consensus table that a run has no feature for, from its spectra.
process MZSTEPS_GAPFILLER {
    tag "${meta.id}"
    label 'process_low'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(run, stageAs: 'run/*'), path(consensus, stageAs: 'in/*'), path(members, stageAs: 'in/*')
    val mode
    val flags

    output:
    tuple val(meta), path("${prefix}.filled.${tsv}"), emit: filled
    tuple val(meta), path("${prefix}.gap-filler.json"), emit: summary
    tuple val("${task.process}"), val('gap-filler'), eval("gap-filler --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    gap-filler ${runArguments(meta, run)} \\
        --consensus ${quote(consensus)} \\
        --members ${quote(members)} \\
        --mode ${mode} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.gap-filler.json" \\
        --output "${prefix}.filled.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    touch \\
        "${prefix}.filled.${tsv}" \\
        "${prefix}.gap-filler.json"
    """
}
