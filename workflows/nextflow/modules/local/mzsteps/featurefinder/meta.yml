name: mzsteps_featurefinder
description: Finds a run's features.
keywords: [mass spectrometry, feature detection, isotopes]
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
  - mode:
      type: string
      description: "`peptide` or `metabolite`."
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  features:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.features.${tsv}":
          type: file
          description: The run's features.
          pattern: "*.features.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.feature-finder.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.feature-finder.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - feature-finder:
          type: string
          description: The program.
      - "feature-finder --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - feature-finder:
          type: string
          description: The program.
      - "feature-finder --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
