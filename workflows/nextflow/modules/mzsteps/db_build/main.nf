include { budget ; image ; quote } from '../common'

// Digests FASTA files into a database for DB_SEARCH.
process DB_BUILD {
    tag "${meta.id}"
    label 'process_medium'
    conda "${moduleDir}/../environment.yml"
    container "${task.ext.image ?: image()}"

    input:
    tuple val(meta), path(fasta, stageAs: 'fasta*/*', arity: '1..*')
    val flags

    output:
    tuple val(meta), path("${prefix}.peptides.db"), emit: database
    tuple val(meta), path("${prefix}.db-build.json"), emit: summary
    tuple val("${task.process}"), val('db-build'), eval("db-build --version | cut -d ' ' -f 2"), topic: versions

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
