include { image ; optional ; quote ; runArguments ; tableEnding } from '../common'

// Lists the features in each MS2 spectrum's isolation window.
process MZSTEPS_MS2MAPPER {
    tag "${meta.id}"
    label 'process_low'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(run, stageAs: 'run/*'), path(features, stageAs: 'in/*')
    val write_mgf
    val flags

    output:
    tuple val(meta), path("${prefix}.precursors.${tsv}"), emit: precursors
    tuple val(meta), path("${prefix}.spectra.mgf"), emit: mgf, optional: true
    tuple val(meta), path("${prefix}.ms2-mapper.json"), emit: summary
    tuple val("${task.process}"), val('ms2-mapper'), eval("ms2-mapper --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    def mgf = write_mgf ? "${prefix}.spectra.mgf" : ''
    """
    ms2-mapper ${runArguments(meta, run)} \\
        --features ${quote(features)} \\
        ${optional('--mgf', mgf)} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.ms2-mapper.json" \\
        --output "${prefix}.precursors.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    if ${write_mgf}; then touch "${prefix}.spectra.mgf"; fi
    touch \\
        "${prefix}.precursors.${tsv}" \\
        "${prefix}.ms2-mapper.json"
    """
}
