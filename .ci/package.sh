#!/usr/bin/env bash
# Checks that the output of `cargo package` is whole, and that the given binary needs nothing of the checkout.
set -euo pipefail
binary=$(realpath "$1")
cd "$(dirname "$0")/.."
checkout=$PWD
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

version=$(cargo pkgid --package metaboloom | sed 's/.*[#@]//')
cargo package --workspace --exclude metaboloom-python --locked --no-verify --allow-dirty --quiet
patches=()
for crate in target/package/metaboloom*-"$version".crate; do
  tar -xzf "$crate" -C "$folder"
  name=$(basename "$crate" "-$version.crate")
  [[ $name == metaboloom ]] || patches+=(--config "patch.crates-io.$name.path='$folder/$name-$version'")
done
# A check finds any file that a package lacks, without optimising all our code again.
cargo check --quiet --manifest-path "$folder/metaboloom-$version/Cargo.toml" --target-dir "$checkout/target" "${patches[@]}"

mkdir "$folder/empty"
cp "$binary" "$folder/metaboloom"
cd "$folder/empty"
unset METABOLOOM_CACHE
../metaboloom init
../metaboloom run workflow.yaml
test -s results/workflow/report.html
grep -qi glucose results/workflow/compounds/series.csv
