$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  The params file of a study. Paths are relative to it. `mzsteps plan` checks it further: it knows each program's flags,
  and refuses unknown keys.
type: object
properties:
  samples:
    type: [string, number, array, "null"]
    description: The sample sheet or SDRF file that lists the runs.
  run-dir:
    type: [string, number, array, "null"]
    description: The folder of the runs, if they are not beside the sheet.
  fasta:
    type: [string, number, array, "null"]
    description: The proteins that a study of peptides is searched against.
  contaminants:
    type: [string, number, array, "null"]
    description: FASTA files that are searched too, and whose proteins are flagged.
  masses:
    type: [string, number, array, "null"]
    description: Known ions, by which runs are calibrated and metabolites are named.
  impurities:
    type: [string, number, array, "null"]
    description: The isotopic impurities of a TMT or iTRAQ kit.
  library:
    type: [string, number, array, "null"]
    description: Spectra of known compounds, as MSP or MGF, by which metabolites are named.
  mode:
    type: [string, array, "null"]
    description: "What the samples hold: `peptide` (the default) or `metabolite`."
  output:
    type: [string, number, array, "null"]
    description: The folder for the results; by default `results`.
  keep-going:
    type: [boolean, string, number, "null"]
    description: Finish without the damaged runs, and list them in `failed_runs.tsv`.
  compress:
    type: [boolean, string, number, "null"]
    description: Write the tables gzipped, as `.tsv.gz`.
  feature-finder:
    type: [object, "null"]
    description: Long flags of `feature-finder`, without their dashes.
  ms2-mapper:
    type: [object, "null"]
    description: Long flags of `ms2-mapper`, without their dashes.
  library-search:
    type: [object, "null"]
    description: Long flags of `library-search`, without their dashes.
  db-build:
    type: [object, "null"]
    description: Long flags of `db-build`, without their dashes.
  db-search:
    type: [object, "null"]
    description: Long flags of `db-search`, without their dashes.
  recalibrate:
    type: [object, "null"]
    description: Long flags of `recalibrate`, without their dashes.
  reporter-quant:
    type: [object, "null"]
    description: Long flags of `reporter-quant`, without their dashes.
  pair-quant:
    type: [object, "null"]
    description: Long flags of `pair-quant`, without their dashes.
  fdr-filter:
    type: [object, "null"]
    description: Long flags of `fdr-filter`, without their dashes.
  consensus-binner:
    type: [object, "null"]
    description: Long flags of `consensus-binner`, without their dashes.
  gap-filler:
    type: [object, boolean, string, "null"]
    description: Long flags of `gap-filler`, without their dashes. `false` turns filling off.
  protein-quant:
    type: [object, "null"]
    description: Long flags of `protein-quant`, without their dashes.
  metabolite-quant:
    type: [object, "null"]
    description: Long flags of `metabolite-quant`, without their dashes.
  qc-report:
    type: [object, "null"]
    description: Long flags of `qc-report`, without their dashes.
