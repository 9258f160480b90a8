name: mzsteps_fdrfilter
description: Pools the runs' matches, and gives error rates for matches, peptides and proteins.
keywords: [mass spectrometry, false discovery rate, protein inference]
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
    - psms:
        type: file
        description: Matches, from db-search or fdr-filter.
        pattern: "*.{tsv,tsv.gz}"
  - write_mass_shifts:
      type: boolean
      description: Whether to list the mass shifts of a wide search.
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
  peptides:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.peptides.${tsv}":
          type: file
          description: One row per peptide.
          pattern: "*.peptides.{tsv,tsv.gz}"
  proteins:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.proteins.${tsv}":
          type: file
          description: Protein groups with their q-values.
          pattern: "*.proteins.{tsv,tsv.gz}"
  mass_shifts:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.mass_shifts.${tsv}":
          type: file
          description: The commonest mass shifts and their names.
          pattern: "*.mass_shifts.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.fdr-filter.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.fdr-filter.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - fdr-filter:
          type: string
          description: The program.
      - "fdr-filter --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - fdr-filter:
          type: string
          description: The program.
      - "fdr-filter --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
