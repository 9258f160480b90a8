/*
 * What the modules share. Each takes `flags`, a list of arguments that it quotes, and then `task.ext.args` as it is.
 * An optional file is left out by giving [].
 */

// `chosen` is `task.ext.image`. The strict parser only finds this function in a directive that uses `task`.
def image(chosen) {
    if (chosen) {
        return chosen
    }
    return workflow.containerEngine in ['apptainer', 'singularity']
        ? "${workflow.launchDir}/mzsteps.sif"
        : 'localhost/mzsteps:0.2.0'
}

// A value or a list of values, as words that the shell leaves alone.
def quote(values) {
    return values instanceof Collection
        ? values.collect { value -> quote(value) }.join(' ')
        : "'" + values.toString().replace("'", "'\\''") + "'"
}

// The flag once for each file, of which there may be none.
def optional(flag, paths) {
    if (paths instanceof Collection) {
        return paths.collect { path -> optional(flag, path) }.join(' ')
    }
    return paths ? "${flag} ${quote(paths)}" : ''
}

// The real path goes into messages and the summary, where the report looks for the spectra.
def runArguments(meta, run) {
    return "--run-name=${quote(meta.run ?: meta.id)} \"\$(realpath ${quote(run)})\""
}

// A program gzips a table whose name ends in .gz, and reads either form under any name.
def tableEnding(meta) {
    return meta.compress ? 'tsv.gz' : 'tsv'
}

// The other half is for spectra and tables. A budget among the flags comes later, and so wins.
def budget(memory) {
    return memory ? "--max-memory ${memory.toMega().intdiv(2)}M" : ''
}

// A blank run's table has no row to name the run, and takes the name of its folder.
def featuresOf(names) {
    return names.collect { name -> "runs/${name}/features.tsv" }
}

def linkFeatures(names, tables) {
    def links = featuresOf(names).withIndex().collect { place, index ->
        "mkdir -p ${quote('runs/' + names[index])} && ln -sf ../../${quote(tables[index])} ${quote(place)}"
    }
    return links.join('\n')
}
