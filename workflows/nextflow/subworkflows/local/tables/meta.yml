name: tables
description: Calls a module for each step of the plan before the report.
keywords: [mass spectrometry, proteomics, metabolomics]
components:
  - mzsteps/consensusbinner
  - mzsteps/dbbuild
  - mzsteps/dbsearch
  - mzsteps/fdrfilter
  - mzsteps/featurefinder
  - mzsteps/gapfiller
  - mzsteps/librarysearch
  - mzsteps/metabolitequant
  - mzsteps/ms2mapper
  - mzsteps/pairquant
  - mzsteps/proteinquant
  - mzsteps/recalibrate
  - mzsteps/reporterquant
input:
  - plan:
      type: map
      description: The study's plan, from Inputs.staged.
output:
  - made:
      type: file
      description: A row of [meta, file] for all that the steps wrote.
  - sound:
      type: map
      description: The plan without the damaged runs.
authors: [The mzsteps authors]
