#!/usr/bin/env bash
set -euo pipefail

cargo-bundle-licenses --format yaml --output THIRDPARTY.yml
export CARGO_PROFILE_RELEASE_STRIP=true HDF5_DIR=$PREFIX
cargo install --locked --no-track --features mzmlb --path . --root "$PREFIX"
"$PREFIX/bin/mzsteps" docs --output "$PREFIX/share"
