include { CONSENSUS_BINNER           } from '../modules/mzsteps/consensus_binner/main'
include { DB_BUILD                   } from '../modules/mzsteps/db_build/main'
include { DB_SEARCH as FIRST_SEARCH  } from '../modules/mzsteps/db_search/main'
include { DB_SEARCH as SECOND_SEARCH } from '../modules/mzsteps/db_search/main'
include { FDR_FILTER                 } from '../modules/mzsteps/fdr_filter/main'
include { FEATURE_FINDER             } from '../modules/mzsteps/feature_finder/main'
include { MS2_MAPPER                 } from '../modules/mzsteps/ms2_mapper/main'
include { PROTEIN_QUANT              } from '../modules/mzsteps/protein_quant/main'
include { RECALIBRATE                } from '../modules/mzsteps/recalibrate/main'
include { filesOf ; gather           } from './gather'

workflow PEPTIDES {
    take:
    study  // meta map
    runs   // channel of [meta, run]
    fasta  // list of files
    masses // list with a file of known ions, or empty to calibrate on a first search
    flags  // map from a program to a list of its flags

    main:
    DB_BUILD([study, fasta], flags['db-build'])
    FEATURE_FINDER(runs, 'peptide', flags['feature-finder'])
    def found = runs.join(FEATURE_FINDER.out.features)
    MS2_MAPPER(found, false, flags['ms2-mapper'])
    def mapped = runs.join(MS2_MAPPER.out.precursors)

    def anchors = masses
        ? runs.map { meta, _run -> [meta, []] }
        : FIRST_SEARCH(mapped.map { row -> row + [[]] }, DB_BUILD.out.database, flags['db-search']).psms
    RECALIBRATE(found.join(anchors), masses, flags['recalibrate'])
    SECOND_SEARCH(mapped.join(RECALIBRATE.out.calibration), DB_BUILD.out.database, flags['db-search'])

    def calibrated = gather(study, RECALIBRATE.out.features)
    FDR_FILTER(gather(study, SECOND_SEARCH.out.psms).map { meta, _names, psms -> [meta, psms] }, flags['fdr-filter'])
    CONSENSUS_BINNER(calibrated.join(FDR_FILTER.out.psms), flags['consensus-binner'])
    PROTEIN_QUANT(CONSENSUS_BINNER.out.consensus.join(FDR_FILTER.out.proteins), flags['protein-quant'])

    emit:
    features  = calibrated
    described = filesOf(
        [
            DB_BUILD.out.summary,
            FEATURE_FINDER.out.summary,
            MS2_MAPPER.out.precursors,
            MS2_MAPPER.out.summary,
            RECALIBRATE.out.calibration,
            RECALIBRATE.out.summary,
            SECOND_SEARCH.out.summary,
            FDR_FILTER.out.psms,
            FDR_FILTER.out.peptides,
            FDR_FILTER.out.proteins,
            FDR_FILTER.out.summary,
            CONSENSUS_BINNER.out.consensus,
            CONSENSUS_BINNER.out.members,
            CONSENSUS_BINNER.out.summary,
            PROTEIN_QUANT.out.quantities,
            PROTEIN_QUANT.out.summary,
        ]
    )
}
