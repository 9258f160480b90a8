# `local` is the channel that `conda build` fills.
channels:
  - local
  - conda-forge
  - nodefaults
dependencies:
  - mzsteps=0.1.0
