#!/usr/bin/env bash
set -euo pipefail

cargo-bundle-licenses --format yaml --output THIRDPARTY.yml
CARGO_PROFILE_RELEASE_STRIP=true cargo install --locked --no-track --path . --root "$PREFIX"
"$PREFIX/bin/mzsteps" docs --output "$PREFIX/share"
