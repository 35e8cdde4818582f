# A sub-workflow, as release 0.2.0 took it. Never edit this file.
metaboloom: 1
params: {components: 1}
inputs: {data: null}
steps:
  look: {uses: pca, from: data, components: "{{params.components}}"}
