# `local` is the channel that `conda build` fills.
channels:
  - local
  - conda-forge
dependencies:
  - mzsteps=0.2.0
