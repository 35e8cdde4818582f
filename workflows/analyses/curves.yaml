# yaml-language-server: $schema=../../schemas/workflow.schema.json
# The standard analysis of concentrations over time. Use it from your own workflow:
#
#   yeast: {uses: workflow, path: analyses/curves.yaml, inputs: {data: yeast.csv}, params: {modes: 4}}

metaboloom: 1

params:
  modes: 3    # How many main shapes to look for.
  fdr: 0.2    # The share of false edges that you accept.
  sets: builtin:central-metabolism

inputs:
  data: {path: ../../examples/data/series.csv, time_unit: hours}

steps:
  curves:   {uses: smooth, from: data}
  modes:    {uses: fpca, from: data, components: "{{params.modes}}"}
  net:      {uses: network, from: data, method: rate, fdr: "{{params.fdr}}"}
  profiles: {uses: profiles, from: data}
  pathways: {uses: enrichment, from: profiles, method: sets, sets: "{{params.sets}}", min_size: 2}
