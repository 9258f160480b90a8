/*
 * A whole mzsteps study, one task per run and step.
 *
 *     nextflow run main.nf -params-file params.yaml -resume
 */

include { METABOLITES } from './subworkflows/metabolites'
include { PEPTIDES    } from './subworkflows/peptides'
include { REPORT      } from './subworkflows/report'

workflow {
    def plan = Plan.of(params, workflow.commandLine)
    if (plan.problems) {
        error(plan.problems)
    }
    def study = [id: 'mzsteps', outdir: plan.output]
    def runs = channel.fromList(plan.runs.collect { run -> Inputs.run(run, plan, workflow.workDir) })
    def fasta = plan.fasta.collect { path -> Inputs.stageable(path, workflow.workDir) }
    def masses = plan.masses ? [Inputs.stageable(plan.masses, workflow.workDir)] : []

    def results = plan.mode == 'peptide'
        ? PEPTIDES(study, runs, fasta, masses, plan.flags)
        : METABOLITES(study, runs, masses, plan.flags)
    REPORT(study, runs, channel.of(plan.sheet), results.features, results.described, channel.topic('versions'), plan.flags)
}
