# Every kind of step, as release 0.2.0 took it. Never edit this file.
metaboloom: 1
seed: 1
params: {components: 2}
steps:
  peaks: {uses: extract, from: data/experiments.csv}
  ready: {uses: preprocess, from: data/experiments.csv, reference: {shift: 0.01}, exclude: [{min: 3, max: 3.1}], baseline: {}, collapse: {size: 2, method: sum}, common_axis: true}
  lines: {uses: extract, from: data/experiments.csv, fit: false, regions: [{min: 1}]}
  similar: {uses: network, from: peaks, method: correlation}
  signals: {uses: cluster, from: similar, method: mcl}
  names: {uses: annotate, from: signals, library: builtin:common-metabolites}

  early: {uses: transform, from: data/series.csv, do: [{select: {time: {max: 6}, feature: [glucose, ethanol, lactate, alanine, citrate, succinate]}}]}
  prepared:
    uses: transform
    from: early
    wide: true
    do: [{filter: {max_missing: 0.5}}, {impute: {}}, {normalise: {method: quotient}}, {resample: {points: 4}}, {average: {by: [condition]}}, {log: {offset: 1}}, {scale: {}}]
  compounds: {uses: transform, from: peaks, names: names, do: [{combine: {keep_unnamed: true}}]}
  both: {uses: merge, from: [early, small.csv]}
  look: {uses: pca, from: early, components: 2}
  differ: {uses: compare, from: early, case: {condition: aerobic}, control: {condition: anaerobic}, each: {test: [welch, student, mann-whitney]}}
  differ_over_time: {uses: compare, from: early, case: aerobic, control: anaerobic, test: curve}
  curves: {uses: smooth, from: early}
  modes: {uses: fpca, from: early, components: 2}
  net: {uses: network, from: early, method: kinetic, products: false}
  groups: {uses: cluster, from: net, method: leiden}
  support: {uses: bootstrap, from: groups, rounds: 2}
  by_feature: {uses: bootstrap, from: groups, rounds: 1, resample: features}
  by_residual: {uses: bootstrap, from: groups, rounds: 1, resample: residuals}

  made: {uses: simulate, study: benchmark, compounds: 12, conditions: 3, replicates: 2, times: 8, saturation: 1, exchange: 0.1, growth: 1}
  rates: {uses: network, from: made, method: rate, min_pairs: 5}
  collapsed: {uses: network, from: made, method: kinetic, products: false, collapse: true}
  scores: {uses: evaluate, from: rates, truth: made.true_edges, compounds: made.true_clusters, draws: 2}

  treated: {uses: simulate, study: icarh, subjects: 6, times: 3, features: 5, pathways: 2, membership: 0.6, wrong: 0.3, autoregression: 0.5, subject_sd: 0.5, missing: 0.05}
  bayes: {uses: icarh, from: treated, omic: treated.omic, dose: treated.dose, pathways: treated, control: control, chains: 2, warmup: 0, draws: 10}
  linked: {uses: icarh, from: treated, pathways: distances.csv, control: control, phi_prior: uniform, chains: 1, warmup: 0, draws: 10}
  modelled: {uses: icarh, from: treated, pathways: chain.json, control: control, chains: 1, warmup: 0, draws: 10}
  calls: {uses: evaluate, from: bayes, truth: treated.true_pathways, draws: 2}

  given: {uses: cluster, from: edges.csv, method: greedy}
  pathways: {uses: enrichment, from: clusters.csv, method: sets, names: names.csv, sets: builtin:central-metabolism, min_size: 2}
  changed: {uses: enrichment, from: statistics.csv, method: sets, sets: builtin:central-metabolism}
  lcms: {uses: simulate, study: lcms, pathways: 4, changed: 1, unknowns: 60, replicates: 5}
  lcms_tests: {uses: compare, from: lcms, case: {condition: treated}, control: {condition: control}}
  active: {uses: enrichment, from: lcms_tests, method: mummichog, model: lcms, mode: positive, cutoff: 0.05, permutations: 60, names: lcms}
  as_published: {uses: enrichment, from: lcms_tests, method: mummichog, model: lcms, mode: dpj, cutoff: 0.05, each: {compat: [v1, v2]}}
  ranked: {uses: enrichment, from: lcms_tests, method: gsea, model: lcms, mode: positive, series: lcms, permutations: 60}
  moved: {uses: momentum, from: lcms, reference: control, permutations: 19}
  said: {uses: command, each: {n: [1]}, out: {table: said.csv}, run: "printf 'a;b\\n%s;2,5\\n' {{each.n}} > {{out.table}}"}
  all: {uses: collect, from: said.table}

  amounts: {uses: quantify, from: methyls.csv, compounds: [alanine, lactate, ethanol], labelled: [lactate], standard: {compound: ethanol, concentration: 10}, factors: {ethanol: 1.1}}
  windows: {uses: quantify, from: methyls.csv, windows: {methyl: {min: 1.1, max: 1.25, nuclei: 3}}}
  picture: {uses: figure, from: data/series.csv, compounds: [glucose, ethanol]}
  model: {uses: regression, from: early, formula: "~ condition * spline(time, 2) + (1 | experiment)"}
  moderated: {uses: regression, from: early, formula: "~ condition + time", contrasts: {oxygen: {case: aerobic, control: anaerobic}}}
  shapes: {uses: profiles, from: early}
  quality: {uses: qc, from: early}
  grown: {uses: growth, from: culture.csv, biomass: X}
  fluxes: {uses: flux, from: culture.csv, reactions: reactions.csv, biomass: X}
  enzymes: {uses: simulate, study: metabolism, compounds: 8, conditions: 4, replicates: 1, times: 10}
  slopes: {uses: transform, from: enzymes, do: [{summarise: {of: max_rate}}]}
  mapped: {uses: network, from: enzymes, method: rate, known: enzymes.true_edges, min_pairs: 4}
  nested: {uses: workflow, path: inner.yaml, inputs: {data: early}, params: {components: "{{params.components}}"}}
