# See `launcher` in rules/software.smk.
default-resources:
  engine: docker
cores: all
