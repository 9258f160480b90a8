include { budget ; image ; quote } from '../common'

// Digests FASTA files into a database for MZSTEPS_DBSEARCH.
process MZSTEPS_DBBUILD {
    tag "${meta.id}"
    label 'process_medium'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(fasta, stageAs: 'fasta*/*', arity: '1..*')
    val flags

    output:
    tuple val(meta), path("${prefix}.peptides.db"), emit: database
    tuple val(meta), path("${prefix}.db-build.json"), emit: summary
    tuple val("${task.process}"), val('db-build'), eval("db-build --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    """
    db-build ${quote(fasta)} \\
        ${budget(task.memory)} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.db-build.json" \\
        --output "${prefix}.peptides.db"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    """
    touch \\
        "${prefix}.peptides.db" \\
        "${prefix}.db-build.json"
    """
}
