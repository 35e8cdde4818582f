# yaml-language-server: $schema=../../schemas/workflow.schema.json
# The standard analysis of a table of groups: quality, an overview, a model of each feature, and pathways.

metaboloom: 1

params:
  formula: "~ condition + time + (1 | experiment)"    # For one sample of each subject, write "~ condition".
  test: condition
  offset: 1    # Added before the logarithm, so that a 0 is kept.
  sets: builtin:central-metabolism

inputs:
  data: ../../examples/data/series.csv

steps:
  quality:     {uses: qc, from: data}
  logged:      {uses: transform, from: data, do: [{log: {base: 2, offset: "{{params.offset}}"}}]}
  overview:    {uses: pca, from: logged}
  differences: {uses: regression, from: logged, formula: "{{params.formula}}", test: "{{params.test}}"}
  pathways:    {uses: enrichment, from: differences, method: sets, sets: "{{params.sets}}", min_size: 2}
