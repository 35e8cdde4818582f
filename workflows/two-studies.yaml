# yaml-language-server: $schema=../schemas/workflow.schema.json
# Two studies through one analysis. Their results are in results/two-studies/table/ and nmr/courses/.

metaboloom: 1

params: {modes: 2}

steps:
  table:
    uses: workflow
    path: analyses/curves.yaml
    inputs: {data: {path: ../examples/data/series.csv, time_unit: hours}}
    params: {modes: "{{params.modes}}"}
  nmr:
    uses: workflow
    path: analyses/spectra.yaml    # Which uses curves.yaml too.
    inputs: {spectra: ../examples/data/spectra/experiments.csv}
    params: {modes: "{{params.modes}}"}
