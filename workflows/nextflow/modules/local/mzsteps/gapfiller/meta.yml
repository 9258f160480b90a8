name: mzsteps_gapfiller
description: Fills the cells of the consensus table that a run has no feature for, from its spectra.
keywords: [mass spectrometry, gap filling, missing values]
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
    - consensus:
        type: file
        description: Ions across runs, from consensus-binner.
        pattern: "*.{tsv,tsv.gz}"
    - members:
        type: file
        description: The features of each consensus row, from consensus-binner.
        pattern: "*.{tsv,tsv.gz}"
  - mode:
      type: string
      description: "`peptide` or `metabolite`."
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  filled:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.filled.${tsv}":
          type: file
          description: Cells filled from the spectra.
          pattern: "*.filled.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.gap-filler.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.gap-filler.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - gap-filler:
          type: string
          description: The program.
      - "gap-filler --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - gap-filler:
          type: string
          description: The program.
      - "gap-filler --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
