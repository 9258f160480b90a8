name: mzsteps_proteinquant
description: Normalises the samples, and quantifies protein groups, peptides and modified sites.
keywords: [mass spectrometry, quantification, normalisation]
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
    - consensus:
        type: file
        description: Ions across runs, from consensus-binner.
        pattern: "*.{tsv,tsv.gz}"
    - proteins:
        type: file
        description: Protein groups, from fdr-filter.
        pattern: "*.{tsv,tsv.gz}"
    - samples:
        type: file
        description: The sample sheet. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - members:
        type: file
        description: The features of each consensus row, from consensus-binner. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - peptides:
        type: file
        description: Peptides, from fdr-filter. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - psms:
        type: file
        description: Matches, from db-search or fdr-filter. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - fasta:
        type: file
        description: Protein sequences, plain or gzipped. Optional.
    - contaminants:
        type: file
        description: FASTA files whose proteins are flagged as contaminants. Optional.
    - reporters:
        type: file
        description: The runs' tables from reporter-quant. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - pairs:
        type: file
        description: The runs' tables from pair-quant. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - filled:
        type: file
        description: The runs' tables from gap-filler. Optional.
        pattern: "*.{tsv,tsv.gz}"
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  quantities:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.protein_quant.${tsv}":
          type: file
          description: A quantity for each protein group and sample.
          pattern: "*.protein_quant.{tsv,tsv.gz}"
  peptides:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.peptide_quant.${tsv}":
          type: file
          description: One row per peptide.
          pattern: "*.peptide_quant.{tsv,tsv.gz}"
  sites:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.sites.${tsv}":
          type: file
          description: A quantity for each modified site and sample.
          pattern: "*.sites.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.protein-quant.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.protein-quant.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - protein-quant:
          type: string
          description: The program.
      - "protein-quant --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - protein-quant:
          type: string
          description: The program.
      - "protein-quant --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
