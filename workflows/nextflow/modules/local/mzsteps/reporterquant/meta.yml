name: mzsteps_reporterquant
description: Reads the TMT or iTRAQ reporter ions of a run's matched spectra.
keywords: [mass spectrometry, tmt, itraq]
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
    - psms:
        type: file
        description: Matches, from db-search or fdr-filter. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - impurities:
        type: file
        description: The kit's isotopic impurities. Optional.
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  reporters:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.reporters.${tsv}":
          type: file
          description: The reporter intensities of each match.
          pattern: "*.reporters.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.reporter-quant.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.reporter-quant.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - reporter-quant:
          type: string
          description: The program.
      - "reporter-quant --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - reporter-quant:
          type: string
          description: The program.
      - "reporter-quant --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
