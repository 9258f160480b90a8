/*
 * Gives a module its tasks, as the plan has them.
 *
 * `step` is the step's entry in the plan; a step that the plan lacks is null, and gets no task. `planned` is a value
 * channel of the plan whose runs it works on. `made` is a channel of [meta, file] with all that earlier steps wrote.
 * `inputs` names the files in the module's first tuple, in its order and as the plan calls them. One that the plan does
 * not give the step is []. Each task's `meta.step` has the cores, memory and file names that the configs in conf/ apply.
 */
def tasks(step, planned, made, inputs) {
    if (!step) {
        return channel.empty()
    }
    def empty = planned.flatMap { plan -> Steps.emptyRows(plan, step) }
    def filled = inputs.inject(empty) { rows, input -> withInput(rows, planned, step, input, made) }
    return filled.map { row ->
        def (meta, plan, files) = [row[1], row[2], row.drop(3)]
        [meta + [step: Steps.request(plan, step, meta, inputs, files)]] + files
    }
}

// Adds one input to rows of [id, meta, plan, files...].
def withInput(rows, planned, step, input, made) {
    def source = Steps.source(step, input)
    if (source?.kind != 'file') {
        return rows.map { row -> row + [Steps.given(row[2], input, source, row[1])] }
    }
    def found = filesOf(made, source)
    if (source.scope == step.scope) {
        return rows.join(found.map { meta, path -> [meta.id, path] })
    }
    if (source.scope == 'study') {
        return rows.combine(found.map { _meta, path -> path })
    }
    return rows.combine(inOrderOfRuns(planned, found))
}

def filesOf(made, source) {
    return made.filter { meta, path -> Steps.isFile(meta, path, source) }
}

// One row of [files], with a file of each run in an order that the tasks' timing cannot change.
// There is none if a run lacks its file.
def inOrderOfRuns(planned, files) {
    return files
        .toList()
        .map { rows -> rows.collectEntries { meta, path -> [meta.run, path] } }
        .combine(planned)
        .map { byRun, plan -> plan.runs.collect { run -> byRun[run.name] } }
        .filter { paths -> !paths.contains(null) }
        .map { paths -> [paths] }
}
