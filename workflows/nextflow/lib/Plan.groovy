import groovy.json.JsonGenerator
import groovy.json.JsonSlurperClassic
import java.nio.file.Files

/** The study's plan, which `mzsteps plan` checks and works out from the params file. */
class Plan {
    private static final int NOT_FOUND = 127
    private static final List PATH_KEYS = ['samples', 'run-dir', 'fasta', 'contaminants', 'masses', 'impurities', 'output']

    /** The plan, or else a map with the `problems` that forbid one. */
    static Map of(params, String commandLine) {
        def json = new JsonGenerator.Options().disableUnicodeEscaping().build()
        def merged = Files.createTempFile('params', '.yaml')
        try {
            Files.writeString(merged, json.toJson(asWritten(params, commandLine)))
            def planner = ['env', 'mzsteps', 'plan', '--quiet', "--origin=${paramsFile(commandLine)}", merged].execute()
            def (plan, problems) = [new ByteArrayOutputStream(), new ByteArrayOutputStream()]
            planner.waitForProcessOutput(plan, problems)
            switch (planner.exitValue()) {
                case 0: return new JsonSlurperClassic().parseText(plan.toString('UTF-8'))
                case NOT_FOUND: return [problems: 'mzsteps is not on the PATH. Install it where Nextflow runs.']
                default: return [problems: "The study cannot start.\n${problems.toString('UTF-8')}"]
            }
        }
        finally {
            Files.delete(merged)
        }
    }

    /** The params as the user spelt them. A path on the command line is relative to the launch folder. */
    private static Map asWritten(Map params, String commandLine) {
        def written = [:]
        params.each { name, value ->
            def key = asFlag(name)
            if (value instanceof Map)
                written[key] = (written[key] ?: [:]) + value.collectEntries { flag, given -> [asFlag(flag), given] }
            else if (key in PATH_KEYS && commandLine =~ " --${key}[ =]")
                written[key] = new File(value.toString()).absolutePath
            else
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
