/*
 * Gives a module its tasks, as the plan has them.
 *
 * `made` is a channel of [meta, file] with all that earlier steps wrote. `inputs` names the files in the module's first
 * tuple, in its order and as the plan calls them. One that the plan does not give the step is []. A step that the plan
 * lacks gets no task. Each task's `meta.step` has the cores, memory and file names that the configs in conf/ apply.
 */
def tasks(plan, name, made, inputs) {
    def step = plan.steps.find { candidate -> candidate.name == name }
    if (!step) {
        return channel.empty()
    }
    def empty = channel.fromList(Steps.emptyRows(plan, step))
    def filled = inputs.inject(empty) { rows, input -> withInput(rows, plan, step, input, made) }
    return filled.map { row ->
        def files = row.drop(2)
        [row[1] + [step: Steps.request(plan, step, row[1], inputs, files)]] + files
    }
}

// Adds one input to rows of [id, meta, files...].
def withInput(rows, plan, step, input, made) {
    def source = Steps.source(step, input)
    if (source?.kind != 'file') {
        return rows.map { row -> row + [Steps.given(plan, input, source, row[1])] }
    }
    def found = filesOf(made, source)
    if (source.scope == step.scope) {
        return rows.join(found.map { meta, path -> [meta.id, path] })
    }
    if (source.scope == 'study') {
        return rows.combine(found.map { _meta, path -> path })
    }
    return rows.combine(inOrderOfRuns(plan, found).map { paths -> [paths] })
}

def filesOf(made, source) {
    return made.filter { meta, path -> Steps.isFile(meta, path, source) }
}

// One list with a file of each run, in an order that the tasks' timing cannot change. Nothing if a run lacks its file.
def inOrderOfRuns(plan, files) {
    return files
        .toList()
        .filter { rows -> rows.size() == plan.runs.size() }
        .map { rows ->
            def byRun = rows.collectEntries { meta, path -> [meta.run, path] }
            plan.runs.collect { run -> byRun[run.name] }
        }
}
