{% set version = "0.2.0" %}
{# A release puts the repository's address here, and the checksum of its tag's tarball. #}
{% set repository = environ["MZSTEPS_REPOSITORY"] %}
{% set sha256 = environ["MZSTEPS_SHA256"] %}

package:
  name: mzsteps
  version: {{ version }}

source:
  url: {{ repository }}/archive/v{{ version }}.tar.gz
  sha256: {{ sha256 }}

build:
  number: 0
  run_exports:
    - {{ pin_subpackage("mzsteps", max_pin="x.x") }}

requirements:
  build:
    - {{ compiler("rust") }}
    - {{ compiler("c") }}
    - {{ stdlib("c") }}
    - cargo-bundle-licenses
  host:
    - hdf5

test:
  commands:
    - mzsteps --version
    - feature-finder --version
    - ms2-mapper --version
    - db-build --version
    - db-search --version
    - recalibrate --version
    - reporter-quant --version
    - pair-quant --version
    - gap-filler --version
    - fdr-filter --version
    - consensus-binner --version
    - protein-quant --version
    - library-search --version
    - metabolite-quant --version
    - qc-report --version
    - mzsteps run --example --output results && test -s results/protein_quant.tsv
    - mzsteps workflow nextflow --output pipeline && test -s pipeline/main.nf

about:
  home: {{ repository }}
  summary: Small, fast programs that turn LC-MS runs into identified, calibrated, aligned feature tables
  license: MIT
  license_family: MIT
  license_file:
    - LICENSE
    - THIRDPARTY.yml

extra:
  additional-platforms:
    - linux-aarch64
    - osx-arm64
