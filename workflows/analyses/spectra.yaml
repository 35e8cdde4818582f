# yaml-language-server: $schema=../../schemas/workflow.schema.json
# The standard analysis of 1H spectra over time: compounds, and then all that curves.yaml does.

metaboloom: 1

params:
  standard: null    # For mM, such as {compound: DSS, concentration: 0.5}.
  modes: 3

inputs:
  spectra: ../../examples/data/spectra/experiments.csv

steps:
  compounds: {uses: quantify, from: spectra, standard: "{{params.standard}}"}
  courses:   {uses: workflow, path: curves.yaml, inputs: {data: compounds}, params: {modes: "{{params.modes}}"}}
