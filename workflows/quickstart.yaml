# yaml-language-server: $schema=../schemas/workflow.schema.json
# From NMR spectra to compounds in mM, rates, a network and pathways, on a simulated study that needs no files.
#
#   metaboloom run workflows/quickstart.yaml
#
# Each step writes its tables to results/quickstart/STEP/. Run it again and nothing is computed;
# change a parameter and only what depends on it is. `metaboloom steps KIND` lists the parameters.
# It ends with its main findings. Open results/quickstart/report.html for the evidence.
# For data of your own, run `metaboloom init FILE`.

metaboloom: 1
seed: 1 # Another seed gives another study.

steps:
  # A fungus grows on glucose, three times with oxygen and three times without.
  # The truth is in study/concentrations.csv.
  study: {uses: simulate, study: culture, times: 16}

  # Find the compounds, and measure each in every spectrum. The samples hold 0.3 mM of the standard DSS.
  # compounds/series.csv has the concentrations, and compounds/compounds.csv the evidence for each name.
  compounds: {uses: quantify, from: study, standard: {compound: DSS, concentration: 0.3}}
  metabolites: {uses: transform, from: compounds, do: [{drop: {feature: [DSS]}}]}

  # Smooth time courses, and their rates of change with 95 % intervals.
  curves: {uses: smooth, from: metabolites}

  # The few shapes that the aerobic time courses are made of: see modes/variance.csv.
  aerobic: {uses: transform, from: metabolites, do: [{select: {condition: [aerobic]}}]}
  modes: {uses: fpca, from: aerobic, components: 3, align: stretch}

  # Which compound is made from which? Two conditions can say little, so this takes the eight best pairs
  # as hypotheses. net/edges.csv has the chance of each.
  net: {uses: network, from: metabolites, method: rate, min_pairs: 8}
  groups: {uses: cluster, from: net, method: leiden}

  # Draw the replicates again, to see which edges and groups hold. Use 100 rounds in earnest:
  # raising the number computes only the new ones.
  support: {uses: bootstrap, from: groups, rounds: 10}

  # Compounds that rise and fall together form clusters. Which pathways does each hold more of
  # than chance would give it? See pathways/pathways.csv.
  similar: {uses: network, from: metabolites, method: correlation, quantile: 0.75}
  trends: {uses: cluster, from: similar, method: leiden}
  pathways: {uses: enrichment, from: trends, method: sets, sets: builtin:central-metabolism, min_size: 2}
