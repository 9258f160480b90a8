name: mzsteps_qcreport
description: Draws a study from its features and any other tables, calibrations and summaries.
keywords: [mass spectrometry, quality control, report]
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
    - names:
        type: list
        description: The runs' names, in the order of their features.
    - features:
        type: file
        description: Features, from feature-finder or recalibrate.
        pattern: "*.tsv"
    - others:
        type: file
        description: Any other tables, calibrations and summaries of the study. Optional.
  - runs:
      type: file
      description: The runs, staged so that a container can reach them. Optional.
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  report:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.report.html":
          type: file
          description: One self-contained page.
          pattern: "*.report.html"
  multiqc:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}_mqc.tsv":
          type: file
          description: The table of runs, for MultiQC.
          pattern: "*_mqc.tsv"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.qc-report.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.qc-report.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - qc-report:
          type: string
          description: The program.
      - "qc-report --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - qc-report:
          type: string
          description: The program.
      - "qc-report --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
