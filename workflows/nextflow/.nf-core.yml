repository_type: pipeline
nf_core_version: 4.2.1
# The pipeline is not one of nf-core's own, and was not made from its template. These checks ask for that template's
# files, address, badges and test data.
lint:
  files_exist: false
  files_unchanged: false
  readme: false
  multiqc_config: false
  base_config: false
  modules_config: false
  nf_test_content: [tests/nextflow.config]
  nextflow_config:
    - manifest.name
    - manifest.homePage
    - manifest.diagram
    - params.custom_config_version
    - params.custom_config_base
    - custom_config
    # Where these go is the user's choice, with -with-timeline, -with-trace, -with-report and -with-dag.
    - timeline.enabled
    - trace.enabled
    - report.enabled
    - dag.enabled
    - timeline.file
    - trace.file
    - report.file
    - dag.file
    # The plan sets them for each task.
    - process.cpus
    - process.memory
    - process.time
