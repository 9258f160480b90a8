include { budget ; image ; optional ; quote ; tableEnding } from '../common'

// Normalises the samples, and quantifies protein groups, peptides and modified sites.
process MZSTEPS_PROTEINQUANT {
    tag "${meta.id}"
    label 'process_medium'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(consensus, stageAs: 'in/*'), path(proteins, stageAs: 'in/*'), path(samples, stageAs: 'in/*'), path(members, stageAs: 'in/*'), path(peptides, stageAs: 'in/*'), path(psms, stageAs: 'in/*'), path(fasta, stageAs: 'fasta*/*', arity: '0..*'), path(contaminants, stageAs: 'contaminants*/*', arity: '0..*'), path(reporters, stageAs: 'reporters/?.tsv', arity: '0..*'), path(pairs, stageAs: 'pairs/?.tsv', arity: '0..*'), path(filled, stageAs: 'filled/?.tsv', arity: '0..*')
    val flags

    output:
    tuple val(meta), path("${prefix}.protein_quant.${tsv}"), emit: quantities
    tuple val(meta), path("${prefix}.peptide_quant.${tsv}"), emit: peptides
    tuple val(meta), path("${prefix}.sites.${tsv}"), emit: sites
    tuple val(meta), path("${prefix}.protein-quant.json"), emit: summary
    tuple val("${task.process}"), val('protein-quant'), eval("protein-quant --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    protein-quant ${quote(consensus)} \\
        --proteins ${quote(proteins)} \\
        ${optional('--samples', samples)} \\
        ${optional('--members', members)} \\
        ${optional('--peptides', peptides)} \\
        ${optional('--psms', psms)} \\
        ${optional('--fasta', fasta)} \\
        ${optional('--contaminants', contaminants)} \\
        ${optional('--reporters', reporters)} \\
        ${optional('--pairs', pairs)} \\
        ${optional('--filled', filled)} \\
        --peptides-out "${prefix}.peptide_quant.${tsv}" \\
        --sites-out "${prefix}.sites.${tsv}" \\
        ${budget(task.memory)} \
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.protein-quant.json" \\
        --output "${prefix}.protein_quant.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    touch \\
        "${prefix}.protein_quant.${tsv}" \\
        "${prefix}.peptide_quant.${tsv}" \\
        "${prefix}.sites.${tsv}" \\
        "${prefix}.protein-quant.json"
    """
}
