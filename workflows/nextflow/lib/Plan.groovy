import groovy.json.JsonGenerator
import groovy.json.JsonSlurperClassic
import java.nio.file.Files
import java.nio.file.Path

/** The study's plan, which `mzsteps plan` checks and works out from the params file. */
class Plan {
    private static final int NOT_FOUND = 127
    private static final List PATH_KEYS = [
        'samples', 'run-dir', 'fasta', 'contaminants', 'masses', 'impurities', 'library', 'output',
    ]
    /** What nf-core's pipelines call two of the keys. */
    private static final Map SYNONYMS = [input: 'samples', outdir: 'output']

    /** The plan, or else a map with the `problems` that forbid one. */
    static Map of(params, String commandLine, Path workDir) {
        def written = asWritten(params, commandLine)
        if (written.remove('example')?.toString()?.toBoolean()) {
            def folder = workDir.resolve('inputs/example')
            def simulation = Files.exists(folder.resolve('params.yaml')) ? [:] : simulate(folder)
            if (simulation.problems)
                return simulation
            written += [samples: "${folder}/samples.tsv", fasta: "${folder}/proteins.fasta"]
        }
        return ask([params: written, origin: paramsFile(commandLine)], [])
    }

    /** The plan without the damaged runs. `messages` has each one's error, by its name. */
    static Map without(Map plan, Map<String, String> messages) {
        def logs = messages.collectEntries { run, text -> [run, Files.writeString(Files.createTempFile('run', '.log'), text)] }
        try {
            return ask(plan.question, logs.collect { run, log -> "--failed=${run}=${log}" })
        }
        finally {
            logs.values().each { Files.delete(it) }
        }
    }

    /** The study of `mzsteps run --example`. */
    private static Map simulate(Path folder) {
        return mzsteps('simulate', '--minutes=3', "--output=${folder}")
    }

    private static Map ask(Map question, List flags) {
        def json = new JsonGenerator.Options().disableUnicodeEscaping().build()
        def merged = Files.createTempFile('params', '.yaml')
        try {
            Files.writeString(merged, json.toJson(question.params))
            def answer = mzsteps('plan', "--origin=${question.origin}", *flags, merged)
            return answer.problems ? answer : new JsonSlurperClassic().parseText(answer.printed) + [question: question]
        }
        finally {
            Files.delete(merged)
        }
    }

    /** A map with either what the command `printed`, or its `problems`. */
    private static Map mzsteps(Object... arguments) {
        def process = ['env', 'mzsteps', *arguments, '--quiet'].execute()
        def (printed, problems) = [new ByteArrayOutputStream(), new ByteArrayOutputStream()]
        process.waitForProcessOutput(printed, problems)
        switch (process.exitValue()) {
            case 0: return [printed: printed.toString('UTF-8')]
            case NOT_FOUND: return [problems: 'mzsteps is not on the PATH. Install it where Nextflow runs.']
            default: return [problems: "The study cannot be run.\n${problems.toString('UTF-8')}"]
        }
    }

    /** The params as the user spelt them. A path on the command line is relative to the launch folder. */
    private static Map asWritten(Map params, String commandLine) {
        def written = [:]
        params.findAll { it.value != null }.each { name, value ->
            def spelt = asFlag(name)
            def key = SYNONYMS[spelt] ?: spelt
            if (value instanceof Map)
                written[key] = (written[key] ?: [:]) + value.collectEntries { flag, given -> [asFlag(flag), given] }
            else if (key in PATH_KEYS && commandLine =~ " --(${spelt}|${name})[ =]")
                written[key] = new File(value.toString()).absolutePath
            else if (!written.containsKey(key))
                written[key] = value
        }
        return written
    }

    /** Nextflow turns `db-build` into `dbBuild`. */
    private static String asFlag(name) {
        return name.toString().replaceAll(/(?<=[a-z0-9])(?=[A-Z])/, '-').toLowerCase()
    }

    /** Paths in the params file are relative to it, and only the quoted command line tells where it is. */
    private static String paramsFile(String commandLine) {
        def found = commandLine =~ / -params-file (?:'([^']*)'|((?:\\.|\S)+))/
        if (found.find())
            return found.group(1) ?: found.group(2).replaceAll(/\\(.)/, '$1')
        return System.getenv('NXF_PARAMS_FILE') ?: 'params.yaml'
    }
}
