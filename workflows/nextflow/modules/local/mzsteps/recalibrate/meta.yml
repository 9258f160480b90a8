name: mzsteps_recalibrate
description: Measures a run's mass error, on either its matches or known masses, and corrects its features.
keywords: [mass spectrometry, calibration, mass error]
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
  - masses:
      type: file
      description: A table of known ions. Optional.
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  calibration:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.calibration.json":
          type: file
          description: The fitted mass error.
          pattern: "*.calibration.json"
  features:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.calibrated.features.${tsv}":
          type: file
          description: The run's features.
          pattern: "*.calibrated.features.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.recalibrate.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.recalibrate.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - recalibrate:
          type: string
          description: The program.
      - "recalibrate --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - recalibrate:
          type: string
          description: The program.
      - "recalibrate --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
