include { image ; optional ; quote ; runArguments ; tableEnding } from '../common'

// Names a run's MS2 spectra by those of known compounds. The precursors are optional.
process MZSTEPS_LIBRARYSEARCH {
    tag "${meta.id}"
    label 'process_medium'
    conda "${moduleDir}/environment.yml"
    container "${image(task.ext.image)}"

    input:
    tuple val(meta), path(run, stageAs: 'run/*'), path(library, stageAs: 'library*/*', arity: '1..*'), path(precursors, stageAs: 'in/*')
    val flags

    output:
    tuple val(meta), path("${prefix}.annotations.${tsv}"), emit: annotations
    tuple val(meta), path("${prefix}.library-search.json"), emit: summary
    tuple val("${task.process}"), val('library-search'), eval("library-search --version | cut -d ' ' -f 2"), emit: versions_mzsteps, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    library-search ${runArguments(meta, run)} \\
        ${optional('--library', library)} \\
        ${optional('--precursors', precursors)} \\
        ${quote(flags)} ${args} \\
        --threads ${task.cpus} \\
        --summary "${prefix}.library-search.json" \\
        --output "${prefix}.annotations.${tsv}"
    """

    stub:
    prefix = task.ext.prefix ?: meta.id
    tsv = tableEnding(meta)
    """
    touch \\
        "${prefix}.annotations.${tsv}" \\
        "${prefix}.library-search.json"
    """
}
