/*
 * A whole mzsteps study, one task per run and step.
 *
 *     nextflow run main.nf -params-file params.yaml -resume
 */

include { REPORT } from './subworkflows/report'
include { TABLES } from './subworkflows/tables'

workflow {
    def planned = Plan.of(params, workflow.commandLine)
    if (planned.problems) {
        error(planned.problems)
    }
    def plan = Inputs.staged(planned, workflow.workDir)

    TABLES(plan)
    REPORT(plan, TABLES.out, channel.topic('versions'))
}
