#!/usr/bin/env bash
# Builds a wheel into the given folder from the engine that `cargo test` built. It needs maturin on the path.
#
# PyO3 turns on more features of `once_cell` and `syn`, so a plain `maturin build` would compile faer and the analyses again.
set -euo pipefail
out=$(realpath -m "$1")
cd "$(dirname "$0")/.."

engine=$(cargo test --locked --no-run --test e2e --message-format json-render-diagnostics |
  grep -o '[^"]*/libmetaboloom-[0-9a-f]*\.rlib')
# Cargo cannot tell when that file has changed.
touch crates/python/src/lib.rs
maturin build --profile dev --config 'profile.dev.package."*".opt-level=0' --compression-method stored --out "$out" \
  --no-default-features -- --extern "metaboloom=$engine"
