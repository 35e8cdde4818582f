#!/usr/bin/env bash
# Packs the command for this kind of machine as FOLDER/metaboloom-VERSION-TARGET.tar.gz, after trying it.
#
#   binary.sh FOLDER [BINARY]    # builds a release, unless BINARY is given
set -euo pipefail
mkdir -p "$1"
out=$(realpath "$1")
binary=${2:+$(realpath "$2")}
cd "$(dirname "$0")/.."
target=$(rustc --print host-tuple)

if [[ -z $binary ]]; then
  # Static, so that it runs on any age of C library. macOS does not allow that.
  [[ $target != *linux* ]] || export RUSTFLAGS="-C target-feature=+crt-static"
  cargo build --release --locked --bin metaboloom --target "$target" --target-dir target
  binary=$PWD/target/$target/release/metaboloom
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
name=$("$binary" --version | tr ' ' -)-$target
mkdir "$scratch/$name"
cp "$binary" README.md LICENSE-* "$scratch/$name"
cd "$scratch"
"$name/metaboloom" init
"$name/metaboloom" check workflow.yaml
tar -czf "$out/$name.tar.gz" "$name"
