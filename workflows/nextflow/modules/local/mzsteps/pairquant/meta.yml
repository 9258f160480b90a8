name: mzsteps_pairquant
description: Measures the SILAC or dimethyl partners of a run's matches.
keywords: [mass spectrometry, silac, dimethyl]
tools:
  - mzsteps:
      description: Small, fast programs that turn LC-MS runs into identified, calibrated, aligned feature tables.
      doi: no DOI available
      licence: [MIT]
      identifier: ""
input:
  - - meta:
        type: map
        description: A map whose `id` names the files. Its `run`, if given, names the run in the tables. With `compress` true, tables are gzipped.
    - run:
        type: file
        description: The run, as mzML, mzXML, a Thermo raw file or a timsTOF folder.
    - features:
        type: file
        description: Features, from feature-finder or recalibrate.
        pattern: "*.{tsv,tsv.gz}"
    - psms:
        type: file
        description: Matches, from db-search or fdr-filter. Optional.
        pattern: "*.{tsv,tsv.gz}"
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  pairs:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.pairs.${tsv}":
          type: file
          description: The intensity of each label of each match.
          pattern: "*.pairs.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.pair-quant.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.pair-quant.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - pair-quant:
          type: string
          description: The program.
      - "pair-quant --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - pair-quant:
          type: string
          description: The program.
      - "pair-quant --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
