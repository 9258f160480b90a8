name: mzsteps_ms2mapper
description: Lists the features in each MS2 spectrum's isolation window.
keywords: [mass spectrometry, precursors, chimeric spectra]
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
    - features:
        type: file
        description: Features, from feature-finder or recalibrate.
        pattern: "*.{tsv,tsv.gz}"
  - write_mgf:
      type: boolean
      description: Whether to write the MS2 spectra as MGF.
  - flags:
      type: list
      description: Further arguments, one to an item. The module quotes them.
output:
  precursors:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.precursors.${tsv}":
          type: file
          description: Candidate ions of each MS2 spectrum.
          pattern: "*.precursors.{tsv,tsv.gz}"
  mgf:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.spectra.mgf":
          type: file
          description: The MS2 spectra by feature.
          pattern: "*.spectra.mgf"
  summary:
    - - meta:
          type: map
          description: The input's map.
      - "${prefix}.ms2-mapper.json":
          type: file
          description: Version, settings, counts and warnings.
          pattern: "*.ms2-mapper.json"
  versions_mzsteps:
    - - "${task.process}":
          type: string
          description: The process.
      - ms2-mapper:
          type: string
          description: The program.
      - "ms2-mapper --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
topics:
  versions:
    - - "${task.process}":
          type: string
          description: The process.
      - ms2-mapper:
          type: string
          description: The program.
      - "ms2-mapper --version | cut -d ' ' -f 2":
          type: eval
          description: Its version.
authors: [The mzsteps authors]
maintainers: [The mzsteps authors]
