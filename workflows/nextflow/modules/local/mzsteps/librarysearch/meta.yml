name: mzsteps_librarysearch
description: Names a run's MS2 spectra by those of known compounds.
keywords: [mass spectrometry, spectral library, metabolomics]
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
    - library:
        type: file
        description: Spectra of known compounds, as MSP or MGF.
    - precursors:
        type: file
        description: Candidate ions of each spectrum, from ms2-mapper. Optional.
        pattern: "*.{tsv,tsv.gz}"
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  annotations:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.annotations.${tsv}":
          type: file
          description: Library entries for each spectrum, best first.
          pattern: "*.annotations.{tsv,tsv.gz}"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.library-search.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.library-search.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - library-search:
          type: string
          description: The program.
      - "library-search --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - library-search:
          type: string
          description: The program.
      - "library-search --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
