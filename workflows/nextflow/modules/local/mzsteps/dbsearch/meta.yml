name: mzsteps_dbsearch
description: Matches a run's spectra to peptides.
keywords: [mass spectrometry, database search, identification]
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
    - precursors:
        type: file
        description: Candidate ions of each spectrum, from ms2-mapper. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - calibration:
        type: file
        description: A calibration, from recalibrate. Optional.
        pattern: "*.json"
  - - meta2:
        type: map
        description: A map that describes the database.
    - db:
        type: file
        description: A database, from db-build.
        pattern: "*.db"
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  psms:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.psms.${tsv}":
          type: file
          description: Peptide-spectrum matches, decoys included.
          pattern: "*.psms.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.db-search.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.db-search.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - db-search:
          type: string
          description: The program.
      - "db-search --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - db-search:
          type: string
          description: The program.
      - "db-search --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
