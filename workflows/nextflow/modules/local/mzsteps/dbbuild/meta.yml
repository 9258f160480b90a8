name: mzsteps_dbbuild
description: Digests FASTA files into a database for db-search.
keywords: [mass spectrometry, digestion, database]
tools:
  - mzsteps:
      description: Small, fast programs that turn LC-MS runs into identified, calibrated, aligned feature tables.
      doi: no DOI available
      licence: [MIT]
      identifier: ""
input:
  - - meta:
        type: map
        description: A map whose `id` names the files.
    - fasta:
        type: file
        description: Protein sequences, plain or gzipped.
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  database:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.peptides.db":
          type: file
          description: Target and decoy peptides in order of mass.
          pattern: "*.peptides.db"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.db-build.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.db-build.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - db-build:
          type: string
          description: The program.
      - "db-build --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - db-build:
          type: string
          description: The program.
      - "db-build --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
