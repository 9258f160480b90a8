// Turns each run's [meta, table] into one [study, run names, tables], in an order that the tasks' timing cannot change.
def gather(study, tables) {
    return tables
        .toSortedList { row -> row[0].run }
        .map { rows -> [study, rows.collect { meta, _table -> meta.run }, rows.collect { _meta, table -> table }] }
}

// The files of several [meta, file] channels, as one channel.
def filesOf(outputs) {
    return outputs.inject { all, next -> all.mix(next) }.map { _meta, path -> path }
}
