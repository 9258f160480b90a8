include { CONSENSUS_BINNER           } from '../modules/mzsteps/consensus_binner/main'
include { DB_BUILD                   } from '../modules/mzsteps/db_build/main'
include { DB_SEARCH as FIRST_SEARCH  } from '../modules/mzsteps/db_search/main'
include { DB_SEARCH as SECOND_SEARCH } from '../modules/mzsteps/db_search/main'
include { FDR_FILTER                 } from '../modules/mzsteps/fdr_filter/main'
include { FEATURE_FINDER             } from '../modules/mzsteps/feature_finder/main'
include { GAP_FILLER                 } from '../modules/mzsteps/gap_filler/main'
include { MS2_MAPPER                 } from '../modules/mzsteps/ms2_mapper/main'
include { PAIR_QUANT                 } from '../modules/mzsteps/pair_quant/main'
include { PROTEIN_QUANT              } from '../modules/mzsteps/protein_quant/main'
include { RECALIBRATE                } from '../modules/mzsteps/recalibrate/main'
include { REPORTER_QUANT             } from '../modules/mzsteps/reporter_quant/main'
include { tasks                      } from './tasks'

// Calls a module for each step before the report. The plan says which of them run, and on which files.
workflow TABLES {
    take:
    plan // map from Inputs.staged

    main:
    def flags = plan.flags
    // Without `def`, or else `emit` could not see it.
    made = channel.empty()

    FEATURE_FINDER(tasks(plan, 'feature_finder', made, ['run']), plan.mode, flags['feature-finder'])
    made = made.mix(FEATURE_FINDER.out.features, FEATURE_FINDER.out.summary)

    def writesMgf = Steps.writes(plan, 'ms2_mapper', 'mgf')
    MS2_MAPPER(tasks(plan, 'ms2_mapper', made, ['run', 'features']), writesMgf, flags['ms2-mapper'])
    made = made.mix(MS2_MAPPER.out.precursors, MS2_MAPPER.out.mgf, MS2_MAPPER.out.summary)

    DB_BUILD(tasks(plan, 'db_build', made, ['fasta']), flags['db-build'])
    made = made.mix(DB_BUILD.out.database, DB_BUILD.out.summary)
    def database = DB_BUILD.out.database.first()

    FIRST_SEARCH(tasks(plan, 'first_search', made, ['run', 'precursors', 'calibration']), database, flags['db-search'])
    made = made.mix(FIRST_SEARCH.out.psms, FIRST_SEARCH.out.summary)

    RECALIBRATE(tasks(plan, 'recalibrate', made, ['run', 'features', 'psms']), plan.masses, flags['recalibrate'])
    made = made.mix(RECALIBRATE.out.calibration, RECALIBRATE.out.features, RECALIBRATE.out.summary)

    SECOND_SEARCH(tasks(plan, 'second_search', made, ['run', 'precursors', 'calibration']), database, flags['db-search'])
    made = made.mix(SECOND_SEARCH.out.psms, SECOND_SEARCH.out.summary)

    REPORTER_QUANT(tasks(plan, 'reporter_quant', made, ['run', 'psms', 'impurities']), flags['reporter-quant'])
    made = made.mix(REPORTER_QUANT.out.reporters, REPORTER_QUANT.out.summary)

    PAIR_QUANT(tasks(plan, 'pair_quant', made, ['run', 'features', 'psms']), flags['pair-quant'])
    made = made.mix(PAIR_QUANT.out.pairs, PAIR_QUANT.out.summary)

    def writesShifts = Steps.writes(plan, 'fdr_filter', 'mass-shifts')
    FDR_FILTER(tasks(plan, 'fdr_filter', made, ['psms']), writesShifts, flags['fdr-filter'])
    made = made.mix(FDR_FILTER.out.psms, FDR_FILTER.out.peptides, FDR_FILTER.out.proteins)
    made = made.mix(FDR_FILTER.out.mass_shifts, FDR_FILTER.out.summary)

    CONSENSUS_BINNER(tasks(plan, 'consensus_binner', made, ['names', 'features', 'psms', 'samples']), flags['consensus-binner'])
    made = made.mix(CONSENSUS_BINNER.out.consensus, CONSENSUS_BINNER.out.members, CONSENSUS_BINNER.out.summary)

    GAP_FILLER(tasks(plan, 'gap_filler', made, ['run', 'consensus', 'members']), plan.mode, flags['gap-filler'])
    made = made.mix(GAP_FILLER.out.filled, GAP_FILLER.out.summary)

    PROTEIN_QUANT(
        tasks(plan, 'protein_quant', made, ['consensus', 'proteins', 'samples', 'members', 'peptides', 'psms', 'fasta', 'contaminants', 'reporters', 'pairs', 'filled']),
        flags['protein-quant'],
    )
    made = made.mix(PROTEIN_QUANT.out.quantities, PROTEIN_QUANT.out.peptides, PROTEIN_QUANT.out.sites, PROTEIN_QUANT.out.summary)

    emit:
    made // channel of [meta, file]
}
