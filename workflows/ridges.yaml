# yaml-language-server: $schema=../schemas/workflow.schema.json
# The path of Wu et al. (2022), on a simulated study: every line as a ridge, and names for clusters of ridges.
#
#   metaboloom run workflows/ridges.yaml
#
# It needs no library to follow a line, so it suits unknown compounds and other nuclei. spectra.yaml does the same
# with your own data. For named compounds in mM, start from quickstart.yaml.

metaboloom: 1
seed: 1 # Another seed gives another study.

steps:
  # A fungus grows on glucose, three times with oxygen and three times without.
  # The truth is in study/concentrations.csv and study/lines.csv.
  study: {uses: simulate, study: culture}

  # Follow every line through time, and match the lines of the six cultures into features.
  peaks: {uses: extract, from: study}

  # Smooth time courses, and their rates of change with 95 % intervals.
  curves: {uses: smooth, from: peaks}

  # The few shapes that the aerobic time courses are made of: see modes/variance.csv.
  aerobic: {uses: transform, from: peaks, do: [{select: {condition: [aerobic]}}]}
  modes: {uses: fpca, from: aerobic, components: 3, align: stretch}

  # The lines of one compound rise and fall together. Cluster them, and look each cluster up
  # in a library: names/names.csv has the names, and names/matches.csv the evidence.
  similar: {uses: network, from: peaks, method: correlation}
  signals: {uses: cluster, from: similar, method: mcl}
  names: {uses: annotate, from: signals, library: builtin:common-metabolites}

  # Whose level predicts whose rate? These edges are hypotheses. The search is smaller than
  # the paper's, to be quick: remove `products` and `screening` to get that one.
  net: {uses: network, from: peaks, method: kinetic, products: false, screening: 12}
  groups: {uses: cluster, from: net, method: leiden}

  # Draw the replicates again, to see which edges and groups hold. Use 100 rounds in earnest:
  # raising the number computes only the new ones.
  support: {uses: bootstrap, from: groups, names: names, rounds: 10}

  # Coarser clusters of the correlation network hold whole compounds that share a trend.
  # Which pathways does each hold more of than chance would give it? See pathways/pathways.csv.
  trends: {uses: cluster, from: similar, method: leiden}
  pathways:
    uses: enrichment
    from: trends
    method: sets
    names: names
    sets: builtin:central-metabolism
    min_size: 2
