# yaml-language-server: $schema=../schemas/workflow.schema.json
# From growing cultures to growth rates, rates of uptake and secretion, yields and fluxes.
#
#   metaboloom run workflows/growth.yaml --set inputs.cultures.path=my/table.csv --set rates.biomass=OD600
#
# An experiment is one culture. Biomass and compounds may be sampled at different times.
# Without --set, a small example is used.

metaboloom: 1

inputs:
  cultures: {path: ../examples/data/culture.csv, time_unit: hours}

steps:
  # rates/growth.csv and rates/rates.csv have each culture, and rates/conditions.csv their means.
  rates: {uses: growth, from: cultures, biomass: X}

  # The same rates as they change through time. Write the reactions of your own culture, or remove this step.
  fluxes: {uses: flux, from: cultures, reactions: ../examples/data/reactions.csv, biomass: X}

  # Which rates differ between the strains? Name your own conditions.
  differences: {uses: compare, from: rates.series, case: {condition: mutant}, control: {condition: wild type}}
