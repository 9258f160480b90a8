include { image ; optional ; quote ; runArguments ; tableEnding } from '../common'

// Measures the SILAC or dimethyl partners of a run's matches. `flags` must name the channels.
process MZSTEPS_PAIRQUANT {
    tag "${meta.id}"
    label 'process_low'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(run, stageAs: 'run/*'), path(features, stageAs: 'in/*'), path(psms, stageAs: 'in/*')
    val flags

    output:
    tuple val(meta), path("${prefix}.pairs.${tsv}"), emit: pairs
    tuple val(meta), path("${prefix}.pair-quant.json"), emit: summary
    tuple val("${task.process}"), val('pair-quant'), eval("pair-quant --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    pair-quant ${runArguments(meta, run)} \\
        --features ${quote(features)} \\
        ${optional('--psms', psms)} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.pair-quant.json" \\
        --output "${prefix}.pairs.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    touch \\
        "${prefix}.pairs.${tsv}" \\
        "${prefix}.pair-quant.json"
    """
}
