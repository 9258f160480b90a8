include { budget ; image ; optional ; quote ; tableEnding } from '../common'

// Pools the runs' matches, and gives error rates for matches, peptides and proteins.
process MZSTEPS_FDRFILTER {
    tag "${meta.id}"
    label 'process_medium'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(psms, stageAs: 'in/?.tsv', arity: '1..*')
    val write_mass_shifts
    val flags

    output:
    tuple val(meta), path("${prefix}.psms.${tsv}"), emit: psms
    tuple val(meta), path("${prefix}.peptides.${tsv}"), emit: peptides
    tuple val(meta), path("${prefix}.proteins.${tsv}"), emit: proteins
    tuple val(meta), path("${prefix}.mass_shifts.${tsv}"), emit: mass_shifts, optional: true
    tuple val(meta), path("${prefix}.fdr-filter.json"), emit: summary
    tuple val("${task.process}"), val('fdr-filter'), eval("fdr-filter --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    def shifts = write_mass_shifts ? "${prefix}.mass_shifts.${tsv}" : ''
    """
    fdr-filter ${quote(psms)} \\
        --peptides "${prefix}.peptides.${tsv}" \\
        --proteins "${prefix}.proteins.${tsv}" \\
        ${optional('--mass-shifts', shifts)} \\
        ${budget(task.memory)} \
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.fdr-filter.json" \\
        --output "${prefix}.psms.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    if ${write_mass_shifts}; then touch "${prefix}.mass_shifts.${tsv}"; fi
    touch \\
        "${prefix}.psms.${tsv}" \\
        "${prefix}.peptides.${tsv}" \\
        "${prefix}.proteins.${tsv}" \\
        "${prefix}.fdr-filter.json"
    """
}
