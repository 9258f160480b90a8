import java.nio.file.Path

/** Answers the pipeline's questions about the plan's steps. */
class Steps {
    /** A row of [id, meta, plan] for each of a step's tasks. */
    static List emptyRows(Map plan, Map step) {
        def metas = step.scope == 'run' ? plan.runs*.meta : [plan.meta]
        return metas.collect { meta -> [meta.id, meta, plan] }
    }

    /** Where a step's input comes from, or null if the plan does not give the step that input. */
    static Map source(Map step, String input) {
        return step.inputs.find { it.name == input }?.source
    }

    /** Whether a step of the plan writes the file that this flag names. */
    static boolean writes(Map plan, String name, String flag) {
        return plan.steps.find { it.name == name }?.outputs?.any { it.flag == flag }
    }

    /** An input that no step writes. `names` is the runs' names. */
    static Object given(Map plan, String input, Map source, Map meta) {
        if (input == 'names')
            return plan.runs*.name
        switch (source?.kind) {
            case 'spectra': return plan.runs.find { it.name == meta.run }.path
            case 'fasta': return plan.fasta
            case 'masses': return plan.masses
            case 'extra': return plan.extras[source.name]
            case 'sheet': return plan.sheetFile
            default: return []
        }
    }

    /**
     * A task's `meta.step`: what it first asks for, the name in the results for each ending of its files, and where its
     * message goes if the run is damaged.
     */
    static Map request(Map plan, Map step, Map meta, List<String> inputs, List files) {
        def names = step.outputs.collectEntries { [it.file.draft_of ?: it.file.name, it.file.name] }
        names["${step.program}.json".toString()] = step.summary
        def size = megabytes(plan, step, meta, inputs, files)
        return [
            cores: step.cores,
            megabytes: Math.round(step.memory.megabytes + step.memory.factor * size),
            names: names,
            damageLog: Damage.log(plan, step, meta)?.toString(),
        ]
    }

    /** Of what the step's memory follows. Runs are opened one at a time, so of those the largest counts. */
    private static double megabytes(Map plan, Map step, Map meta, List<String> inputs, List files) {
        def source = step.memory.of
        if (source == null)
            return 0
        if (source.kind == 'spectra')
            return plan.runs.findAll { step.scope == 'study' || it.name == meta.run }*.megabytes.max()
        def input = step.inputs.find { it.source == source }.name
        def paths = files[inputs.indexOf(input)]
        return (paths instanceof Path ? [paths] : paths).sum { Inputs.megabytes(it) }
    }

    /** Whether a task's file is the one that the plan describes. */
    static boolean isFile(Map meta, Path path, Map file) {
        return scope(meta) == file.scope && published(meta, path) == file.name
    }

    /** Whether the report reads a task's file. The study's pooled table takes the place of its namesakes in the runs. */
    static boolean isReported(Map plan, Map meta, Path path) {
        if (scope(meta) == 'run' && !(meta.run in plan.runs*.name))
            return false
        def name = published(meta, path)
        if (plan.steps.any { it.is_reported && it.summary == name })
            return true
        def namesakes = plan.steps*.outputs.flatten()*.file.findAll { it.is_reported && it.name == name }
        return namesakes && (scope(meta) == 'study' || !namesakes.any { it.scope == 'study' })
    }

    private static String scope(Map meta) {
        return meta.run == null ? 'study' : 'run'
    }

    /** As conf/publish.config names it. */
    private static String published(Map meta, Path path) {
        return meta.step.names.find { ending, name -> path.fileName.toString().endsWith(ending) }.value
    }
}
