include { image ; optional ; quote ; runArguments ; tableEnding } from '../common'

// Reads the TMT or iTRAQ reporter ions of a run's matched spectra. `flags` must name the kit.
process MZSTEPS_REPORTERQUANT {
    tag "${meta.id}"
    label 'process_low'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(run, stageAs: 'run/*'), path(psms, stageAs: 'in/*'), path(impurities, stageAs: 'impurities/*')
    val flags

    output:
    tuple val(meta), path("${prefix}.reporters.${tsv}"), emit: reporters
    tuple val(meta), path("${prefix}.reporter-quant.json"), emit: summary
    tuple val("${task.process}"), val('reporter-quant'), eval("reporter-quant --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    reporter-quant ${runArguments(meta, run)} \\
        ${optional('--psms', psms)} \\
        ${optional('--impurities', impurities)} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.reporter-quant.json" \\
        --output "${prefix}.reporters.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    touch \\
        "${prefix}.reporters.${tsv}" \\
        "${prefix}.reporter-quant.json"
    """
}
