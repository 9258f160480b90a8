include { CONSENSUS_BINNER } from '../modules/mzsteps/consensus_binner/main'
include { FEATURE_FINDER   } from '../modules/mzsteps/feature_finder/main'
include { MS2_MAPPER       } from '../modules/mzsteps/ms2_mapper/main'
include { RECALIBRATE      } from '../modules/mzsteps/recalibrate/main'
include { filesOf ; gather } from './gather'

workflow METABOLITES {
    take:
    study  // meta map
    runs   // channel of [meta, run]
    masses // list with a file of known ions, or empty to leave the runs as measured
    flags  // map from a program to a list of its flags

    main:
    FEATURE_FINDER(runs, 'metabolite', flags['feature-finder'])
    def found = runs.join(FEATURE_FINDER.out.features)
    MS2_MAPPER(found, true, flags['ms2-mapper'])
    RECALIBRATE(masses ? found.map { row -> row + [[]] } : channel.empty(), masses, flags['recalibrate'])

    def tables = gather(study, masses ? RECALIBRATE.out.features : FEATURE_FINDER.out.features)
    CONSENSUS_BINNER(tables.map { row -> row + [[]] }, flags['consensus-binner'])

    emit:
    features  = tables
    described = filesOf(
        [
            FEATURE_FINDER.out.summary,
            MS2_MAPPER.out.precursors,
            MS2_MAPPER.out.summary,
            RECALIBRATE.out.calibration,
            RECALIBRATE.out.summary,
            CONSENSUS_BINNER.out.consensus,
            CONSENSUS_BINNER.out.members,
            CONSENSUS_BINNER.out.summary,
        ]
    )
}
