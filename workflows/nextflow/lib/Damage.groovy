import java.nio.file.Files
import java.nio.file.Path

/**
 * Keeps track of damaged runs: those that a step refuses before the runs are pooled.
 *
 * Nextflow emits nothing for a task that failed, so conf/resources.config copies its message to the place named here.
 */
class Damage {
    private static final String LIST_HEADER = 'run\tfile\treason\n'

    /** Null for a step whose failure is the whole study's. */
    static Path log(Map plan, Map step, Map meta) {
        return step in stepsBeforePooling(plan) ? plan.damageFolder.resolve("${meta.id}.${step.name}.log") : null
    }

    /** A run may have been mended since the pipeline last ran. */
    static void forget(Map plan) {
        plan.damageFolder.toFile().deleteDir()
        Files.createDirectories(plan.damageFolder)
    }

    /** By each damaged run's name, the message of the first step that refused it. */
    static Map<String, String> messages(Map plan) {
        def steps = stepsBeforePooling(plan)
        def messages = [:]
        plan.runs.each { run ->
            def first = steps.collect { log(plan, it, run.meta) }.find { Files.exists(it) }
            // The step may have known the run by another path.
            if (first != null)
                messages[run.name] = Files.readString(first).replace(run.path.toRealPath().toString(), run.file)
        }
        return messages
    }

    /** What to tell a user who has not asked to keep going. */
    static String refusal(Map<String, String> messages) {
        def reasons = messages.collect { run, message -> "The run ${run} is damaged.\n${message}" }
        return reasons.join('\n') + '\nMend these runs, or add --keep-going to finish without them. Then use -resume.'
    }

    /** It would name runs that have been mended since. A file of that name with another header is the user's. */
    static void removeEarlierList(Map plan) {
        def list = new File(plan.output, 'failed_runs.tsv')
        if (list.isFile() && list.getText('UTF-8').startsWith(LIST_HEADER))
            list.delete()
    }

    private static List<Map> stepsBeforePooling(Map plan) {
        def pools = { step -> step.scope == 'study' && step.inputs.any { it.source.scope == 'run' } }
        return plan.steps.takeWhile { !pools(it) }.findAll { it.scope == 'run' }
    }
}
