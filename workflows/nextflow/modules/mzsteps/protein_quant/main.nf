include { image ; quote } from '../common'

// Normalises the runs, and quantifies protein groups.
process PROTEIN_QUANT {
    tag "${meta.id}"
    label 'process_medium'
    conda "${moduleDir}/../environment.yml"
    container "${task.ext.image ?: image()}"

    input:
    tuple val(meta), path(consensus, stageAs: 'in/*'), path(proteins, stageAs: 'in/*')
    val flags

    output:
    tuple val(meta), path("${prefix}.protein_quant.tsv"), emit: quantities
    tuple val(meta), path("${prefix}.protein-quant.json"), emit: summary
    tuple val("${task.process}"), val('protein-quant'), eval("protein-quant --version | cut -d ' ' -f 2"), topic: versions

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    """
    protein-quant ${quote(consensus)} \\
        --proteins ${quote(proteins)} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.protein-quant.json" \\
        --output "${prefix}.protein_quant.tsv"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    """
    touch \\
        "${prefix}.protein_quant.tsv" \\
        "${prefix}.protein-quant.json"
    """
}
