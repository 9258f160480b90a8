/*
 * A whole mzsteps study, one task per run and step.
 *
 *     nextflow run main.nf -params-file params.yaml -resume
 */

include { REPORT } from './subworkflows/local/report/main'
include { TABLES } from './subworkflows/local/tables/main'

workflow {
    def planned = Plan.of(params, workflow.commandLine, workflow.workDir)
    if (planned.problems) {
        error(planned.problems)
    }
    def plan = Inputs.staged(planned, workflow.workDir)
    Damage.forget(plan)

    TABLES(plan)
    REPORT(plan, TABLES.out.sound, TABLES.out.made, channel.topic('versions'))
}
