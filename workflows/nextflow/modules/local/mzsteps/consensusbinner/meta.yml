name: mzsteps_consensusbinner
description: Links the features of the named runs into one row per ion.
keywords: [mass spectrometry, alignment, feature linking]
tools:
  - mzsteps:
      description: Small, fast programs that turn LC-MS runs into identified, calibrated, aligned feature tables.
      doi: no DOI available
      licence: [MIT]
      identifier: ""
input:
  - - meta:
        type: map
        description: A map whose `id` names the files. With `compress` true, tables are gzipped.
    - names:
        type: list
        description: The runs' names, in the order of their features.
    - features:
        type: file
        description: Features, from feature-finder or recalibrate.
        pattern: "*.{tsv,tsv.gz}"
    - psms:
        type: file
        description: Matches, from db-search or fdr-filter. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - samples:
        type: file
        description: The sample sheet. Optional.
        pattern: "*.{tsv,tsv.gz}"
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  consensus:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.consensus.${tsv}":
          type: file
          description: One row per ion, with its intensity in each run.
          pattern: "*.consensus.{tsv,tsv.gz}"
  members:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.members.${tsv}":
          type: file
          description: The feature behind each cell of the consensus table.
          pattern: "*.members.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.consensus-binner.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.consensus-binner.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - consensus-binner:
          type: string
          description: The program.
      - "consensus-binner --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - consensus-binner:
          type: string
          description: The program.
      - "consensus-binner --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
