name: mzsteps_metabolitequant
description: Fills, corrects, groups and names the ions of a metabolite study.
keywords: [mass spectrometry, batch correction, metabolomics]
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
    - samples:
        type: file
        description: The sample sheet. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - members:
        type: file
        description: The features of each consensus row, from consensus-binner. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - masses:
        type: file
        description: A table of known ions. Optional.
    - filled:
        type: file
        description: The runs' tables from gap-filler. Optional.
        pattern: "*.{tsv,tsv.gz}"
    - annotations:
        type: file
        description: The runs' tables from library-search. Optional.
        pattern: "*.{tsv,tsv.gz}"
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  metabolites:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.metabolites.${tsv}":
          type: file
          description: Named and corrected ions.
          pattern: "*.metabolites.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.metabolite-quant.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.metabolite-quant.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - metabolite-quant:
          type: string
          description: The program.
      - "metabolite-quant --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - metabolite-quant:
          type: string
          description: The program.
      - "metabolite-quant --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
