name: report
description: Writes the lists of a study's runs, its report and the versions of its programs.
keywords: [mass spectrometry, quality control, report]
components:
  - mzsteps/qcreport
input:
  - plan:
      type: map
      description: The study's plan, from Inputs.staged.
  - sound:
      type: map
      description: That plan without the damaged runs.
  - made:
      type: file
      description: A row of [meta, file] for all that the other steps wrote.
  - versions:
      type: list
      description: Rows of [process, program, version].
output:
  - multiqc:
      type: file
      description: The table of runs, for MultiQC.
authors: [The mzsteps authors]
