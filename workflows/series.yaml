# yaml-language-server: $schema=../schemas/workflow.schema.json
# Time courses of named compounds, to curves, networks and pathways.
#
#   metaboloom run workflows/series.yaml --set inputs.series=my/table.csv
#
# The table is long (`experiment,condition,time,feature,value`) or wide (`experiment,condition,time`
# and a column per compound). An experiment is one time course. Give values as measured, not logged.
# `metaboloom inspect FILE` says how a file is read. Without --set, a small example is used.

metaboloom: 1

inputs:
  series: ../examples/data/series.csv

steps:
  # Smooth curves with their rates, and the main shapes among the curves.
  curves: {uses: smooth, from: series}
  modes: {uses: fpca, from: series}

  # Compounds that rise and fall together.
  similar: {uses: network, from: series, method: correlation}
  trends: {uses: cluster, from: similar, method: leiden}

  # Which is made from which, and how far that holds when the replicates are drawn again.
  # `min_pairs` takes the best pairs as hypotheses even if few are sure. `known: FILE` adds a metabolic model.
  # Each round repeats the network; raise `rounds` to 100 once the rest looks right.
  net: {uses: network, from: series, method: rate, min_pairs: 10}
  groups: {uses: cluster, from: net, method: leiden}
  support: {uses: bootstrap, from: groups, rounds: 10}

  # Features are looked up by their own names. If yours are not compound names, add
  # `names: FILE`, a table `feature,compound`, or remove this step.
  pathways: {uses: enrichment, from: groups, method: sets, sets: builtin:central-metabolism}
