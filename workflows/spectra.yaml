# yaml-language-server: $schema=../schemas/workflow.schema.json
# Time series of 1H NMR spectra, to ridges, names, networks and pathways, as in Wu et al. (2022).
# For compounds in mM, use `metaboloom init` instead.
#
#   metaboloom run workflows/spectra.yaml --set inputs.spectra=my/experiments.csv
#
# The sheet has a row for each time course: `experiment,condition,file`, and best also `nucleus` and
# `field` (MHz). Each file has ppm in its first column and a column per spectrum, headed by its time.
# `metaboloom inspect FILE` says how a file is read. Without --set, a small example is used.

metaboloom: 1

inputs:
  spectra: ../examples/data/spectra/experiments.csv

steps:
  # Every line followed through time, and matched across the experiments.
  peaks: {uses: extract, from: spectra}

  # Smooth curves with their rates, and the main shapes among the curves.
  curves: {uses: smooth, from: peaks}
  modes: {uses: fpca, from: peaks}

  # Lines that rise and fall together are candidates for one compound. The built-in library is for 1H.
  similar: {uses: network, from: peaks, method: correlation}
  signals: {uses: cluster, from: similar, method: mcl}
  names: {uses: annotate, from: signals, library: builtin:common-metabolites}

  # Whose level predicts whose rate, and how far that holds when the replicates are drawn again.
  # Each round repeats the network; raise `rounds` to 100 once the rest looks right.
  net: {uses: network, from: peaks, method: kinetic}
  groups: {uses: cluster, from: net, method: leiden}
  support: {uses: bootstrap, from: groups, names: names, rounds: 10}

  # Coarser clusters hold whole compounds that share a trend; which pathways does each favour?
  trends: {uses: cluster, from: similar, method: leiden}
  pathways: {uses: enrichment, from: trends, method: sets, names: names, sets: builtin:central-metabolism}
