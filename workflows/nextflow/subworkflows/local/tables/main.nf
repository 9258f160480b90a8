include { MZSTEPS_CONSENSUSBINNER as CONSENSUS_BINNER } from '../../../modules/local/mzsteps/consensusbinner/main'
include { MZSTEPS_DBBUILD as DB_BUILD                 } from '../../../modules/local/mzsteps/dbbuild/main'
include { MZSTEPS_DBSEARCH as FIRST_SEARCH            } from '../../../modules/local/mzsteps/dbsearch/main'
include { MZSTEPS_DBSEARCH as SECOND_SEARCH           } from '../../../modules/local/mzsteps/dbsearch/main'
include { MZSTEPS_FDRFILTER as FDR_FILTER             } from '../../../modules/local/mzsteps/fdrfilter/main'
include { MZSTEPS_FEATUREFINDER as FEATURE_FINDER     } from '../../../modules/local/mzsteps/featurefinder/main'
include { MZSTEPS_GAPFILLER as GAP_FILLER             } from '../../../modules/local/mzsteps/gapfiller/main'
include { MZSTEPS_LIBRARYSEARCH as LIBRARY_SEARCH     } from '../../../modules/local/mzsteps/librarysearch/main'
include { MZSTEPS_METABOLITEQUANT as METABOLITE_QUANT } from '../../../modules/local/mzsteps/metabolitequant/main'
include { MZSTEPS_MS2MAPPER as MS2_MAPPER             } from '../../../modules/local/mzsteps/ms2mapper/main'
include { MZSTEPS_PAIRQUANT as PAIR_QUANT             } from '../../../modules/local/mzsteps/pairquant/main'
include { MZSTEPS_PROTEINQUANT as PROTEIN_QUANT       } from '../../../modules/local/mzsteps/proteinquant/main'
include { MZSTEPS_RECALIBRATE as RECALIBRATE          } from '../../../modules/local/mzsteps/recalibrate/main'
include { MZSTEPS_REPORTERQUANT as REPORTER_QUANT     } from '../../../modules/local/mzsteps/reporterquant/main'
include { tasks                                       } from '../../tasks'

// Calls a module for each step before the report. The plan says which of them run, and on which files.
workflow TABLES {
    take:
    plan // map from Inputs.staged

    main:
    def flags = plan.flags
    def steps = plan.steps.collectEntries { step -> [step.name, step] }
    def all = channel.value(plan)
    // Without `def`, or else `emit` could not see it.
    made = channel.empty()

    FEATURE_FINDER(tasks(steps.feature_finder, all, made, ['run']), plan.mode, flags['feature-finder'])
    made = made.mix(FEATURE_FINDER.out.features, FEATURE_FINDER.out.summary)

    def writesMgf = Steps.writes(plan, 'ms2_mapper', 'mgf')
    MS2_MAPPER(tasks(steps.ms2_mapper, all, made, ['run', 'features']), writesMgf, flags['ms2-mapper'])
    made = made.mix(MS2_MAPPER.out.precursors, MS2_MAPPER.out.mgf, MS2_MAPPER.out.summary)

    LIBRARY_SEARCH(tasks(steps.library_search, all, made, ['run', 'library', 'precursors']), flags['library-search'])
    made = made.mix(LIBRARY_SEARCH.out.annotations, LIBRARY_SEARCH.out.summary)

    DB_BUILD(tasks(steps.db_build, all, made, ['fasta']), flags['db-build'])
    made = made.mix(DB_BUILD.out.database, DB_BUILD.out.summary)
    def database = DB_BUILD.out.database.first()

    def firstFlags = (steps.first_search?.flags ?: []) + flags['db-search']
    FIRST_SEARCH(tasks(steps.first_search, all, made, ['run', 'precursors', 'calibration']), database, firstFlags)
    made = made.mix(FIRST_SEARCH.out.psms, FIRST_SEARCH.out.summary)

    RECALIBRATE(tasks(steps.recalibrate, all, made, ['run', 'features', 'psms']), plan.masses, flags['recalibrate'])
    made = made.mix(RECALIBRATE.out.calibration, RECALIBRATE.out.features, RECALIBRATE.out.summary)

    SECOND_SEARCH(tasks(steps.second_search, all, made, ['run', 'precursors', 'calibration']), database, flags['db-search'])
    made = made.mix(SECOND_SEARCH.out.psms, SECOND_SEARCH.out.summary)

    REPORTER_QUANT(tasks(steps.reporter_quant, all, made, ['run', 'psms', 'impurities']), flags['reporter-quant'])
    made = made.mix(REPORTER_QUANT.out.reporters, REPORTER_QUANT.out.summary)

    PAIR_QUANT(tasks(steps.pair_quant, all, made, ['run', 'features', 'psms']), flags['pair-quant'])
    made = made.mix(PAIR_QUANT.out.pairs, PAIR_QUANT.out.summary)

    // Only when every step so far has ended is it known which runs are damaged.
    sound = made.count().map { _count -> withoutDamagedRuns(plan) }

    def writesShifts = Steps.writes(plan, 'fdr_filter', 'mass-shifts')
    FDR_FILTER(tasks(steps.fdr_filter, sound, made, ['psms']), writesShifts, flags['fdr-filter'])
    made = made.mix(FDR_FILTER.out.psms, FDR_FILTER.out.peptides, FDR_FILTER.out.proteins)
    made = made.mix(FDR_FILTER.out.mass_shifts, FDR_FILTER.out.summary)

    CONSENSUS_BINNER(tasks(steps.consensus_binner, sound, made, ['names', 'features', 'psms', 'samples']), flags['consensus-binner'])
    made = made.mix(CONSENSUS_BINNER.out.consensus, CONSENSUS_BINNER.out.members, CONSENSUS_BINNER.out.summary)

    GAP_FILLER(tasks(steps.gap_filler, sound, made, ['run', 'consensus', 'members']), plan.mode, flags['gap-filler'])
    made = made.mix(GAP_FILLER.out.filled, GAP_FILLER.out.summary)

    PROTEIN_QUANT(
        tasks(steps.protein_quant, sound, made, ['consensus', 'proteins', 'samples', 'members', 'peptides', 'psms', 'fasta', 'contaminants', 'reporters', 'pairs', 'filled']),
        flags['protein-quant'],
    )
    made = made.mix(PROTEIN_QUANT.out.quantities, PROTEIN_QUANT.out.peptides, PROTEIN_QUANT.out.sites, PROTEIN_QUANT.out.summary)

    METABOLITE_QUANT(
        tasks(steps.metabolite_quant, sound, made, ['consensus', 'samples', 'members', 'masses', 'filled', 'annotations']),
        flags['metabolite-quant'],
    )
    made = made.mix(METABOLITE_QUANT.out.metabolites, METABOLITE_QUANT.out.summary)

    emit:
    made  // channel of [meta, file]
    sound // value channel of the plan without the damaged runs
}

def withoutDamagedRuns(plan) {
    def messages = Damage.messages(plan)
    if (!messages) {
        return plan
    }
    if (!plan.keep_going) {
        error(Damage.refusal(messages))
    }
    def planned = Plan.without(plan, messages)
    if (planned.problems) {
        error(planned.problems)
    }
    return Inputs.staged(planned, workflow.workDir)
}
