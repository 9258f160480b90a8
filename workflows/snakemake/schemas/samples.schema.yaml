$schema: https://json-schema.org/draft/2020-12/schema
description: A row of the sample sheet, for a run or for one label of a run. An SDRF file may take the sheet's place.
type: object
required: [file]
properties:
  file:
    type: string
    description: The run's file, relative to the sheet or to `run-dir`.
  run:
    type: string
    description: The run's name in the tables. By default, that of its file.
  condition:
    type: [string, number]
    description: The group that it belongs to, for exports and the report.
  replicate:
    type: [string, number]
    description: The biological replicate.
  sample:
    type: [string, number]
    description: Names the column of the quantity tables, where there are fractions or labels.
  fraction:
    type: [string, integer]
    description: The fraction's number. Neighbouring fractions have neighbouring numbers.
  label:
    type: string
    description: Such as `TMT126`, `TMT127N`, `iTRAQ114`, `SILAC heavy` or `Dimethyl light`.
  type:
    type: string
    description: "`sample` (the default), `qc`, `blank` or `reference`."
  batch:
    type: [string, number]
    description: The analytical batch.
  order:
    type: [string, integer]
    description: The run's place in the sequence of injections.
  sheet_row:
    type: [string, integer]
    description: Only in the results, where runs go by name. The row's place in your own sheet, if that differs.
