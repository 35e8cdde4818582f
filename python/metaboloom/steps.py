"""A function for each built-in analysis. Generated from the types by `metaboloom steps --python`."""

# fmt: off
from collections.abc import Mapping, Sequence
from typing import Any, Literal, overload

from ._inputs import Source
from ._result import Result
from ._step import run_step


def preprocess(
    data: Source,
    /,
    *,
    times: Mapping[str, Any] | None = None,
    reference: Mapping[str, Any] | None = None,
    keep: Mapping[str, Any] | None = None,
    exclude: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
    baseline: Mapping[str, Any] | None = None,
    normalise: Mapping[str, Any] | None = None,
    collapse: Mapping[str, Any] | None = None,
    common_axis: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""preprocess: Prepares NMR spectra for `extract`. Only the operations that you set are done, in the
    order below.

    Ports
      from: spectra
          One time series of spectra, or a sheet that lists several.

    Parameters
      times: a map
          Keeps only the spectra in this range of times, such as `{min: 0, max: 11}`.
      reference: a map
          Corrects the ppm axis, using a standard (`{ppm: 0}`) or a known shift (`{shift: -0.077}`).
      reference.ppm: a number
          The standard's true position. By default 0, as for DSS and TSP.
      reference.tolerance: a number above 0; default 0.2
          How far from that position to search, in ppm. The tallest peak is taken, and at 0 ppm it must
          be sharp.
      reference.per: `spectrum` or `experiment`; default `spectrum`
          What is referenced at a time.
          `spectrum`: Each spectrum separately, which also corrects field drift.
          `experiment`: All spectra of an experiment together. Use this if the standard is weak or
          fades.
      reference.shift: a number
          The ppm to add to the axis, if there is no standard.
      keep: a map
          Keeps only this range of ppm, such as `{min: -0.5, max: 10}`.
      exclude: a list
          Sets these ranges of ppm to zero, such as `[{min: 4.7, max: 5}]` for water. `extract` skips
          them.
      baseline: a map
          Subtracts a smooth baseline from each spectrum. Write `{}` for the default width.
      baseline.width: a number above 0
          Baseline rolls and humps at least this wide, in ppm, are removed. If not set, a tenth of the
          spectrum.
      normalise: a map
          Divides each spectrum by the peak of a standard, such as `{min: -0.1, max: 0.1}`.
      normalise.min: a number; required
          The limits of the standard's peak, in ppm.
      normalise.max: a number; required
          The limits of the standard's peak, in ppm.
      normalise.method: `peak_area`, `height` or `area`; default `peak_area`
          How the standard is measured.
          `peak_area`: The area above a straight baseline, which does not depend on shimming.
          `height`: The height, as in Wu et al. (2022). Use it with `measure: height` in `extract`.
          `area`: The plain integral. Over the whole spectrum, this is total-area normalisation.
      collapse: a map
          Joins consecutive spectra to reduce noise, such as `{size: 3}`.
      collapse.size: a whole number from 1; required
          How many spectra are joined.
      collapse.method: `mean`, `sum` or `moving`; default `mean`
          How they are joined.
          `mean`: The mean of each block, at its mean time.
          `sum`: The sum of each block, at its last time, as in Wu et al. (2022).
          `moving`: A moving average. Neighbouring spectra then share their noise, so curves look more
          precise than they are.
      common_axis: `true` or `false`; default `false`
          Puts all experiments on one ppm axis, for your own scripts. `extract` does not need it.

    Outputs
      spectra: spectra
          The prepared spectra.
      changes: table
          What was done to each spectrum, before collapsing.
          `experiment`: The experiment.
          `time`: The time.
          `shift`: The ppm added to the axis.
          `standard`: The value that it was divided by.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("preprocess", data, given)


def quantify(
    data: Source,
    /,
    *,
    library: Source | Sequence[Source] | None = None,
    compounds: Sequence[str] | str | None = None,
    standard: Mapping[str, Any] | None = None,
    unit: str | None = None,
    labelled: bool | Sequence[str] | str | None = None,
    windows: Mapping[str, Any] | None = None,
    factors: Mapping[str, Any] | None = None,
    fdr: float | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""quantify: Identifies the compounds in 1H NMR spectra, and measures each in every spectrum. Confirm
    the names that matter by spiking in the pure compound, or with a 2D spectrum.

    Ports
      from: spectra
          Phased spectra: a time series, unrelated samples, or a sheet that lists either.
      library: a list of library; optional
          Your own compounds, as tables, GISSMO XML or NMR-STAR files. They are added to the built-in
          ones, and replace any of the same name.

    Parameters
      compounds: a list
          Looks only for these compounds, such as those of a known medium. They then need less evidence.
          By default the whole library is searched.
      standard: a map
          A compound of known concentration, such as `{compound: DSS, concentration: 0.5}`. Without it,
          amounts are peak areas per proton.
      standard.compound: text; required
          Its name in the library, or that of its window.
      standard.concentration: a number above 0; required
          Its concentration, in `unit`.
      standard.time: a number
          Set this if the concentration is known at only one time, as for a substrate at the start.
          Otherwise every spectrum is scaled to the standard.
      unit: text; default `mM`
          The unit of the standard's concentration.
      labelled: `true` or `false` or a list; default `false`
          The compounds that may also be present fully 13C-labelled, or `true` for all. These forms get
          names like `13C-acetate`.
      windows: a map
          For nuclei other than 1H, named ranges of ppm to use in place of the library, such as `{G6P:
          {min: 4.5, max: 4.9, nuclei: 1}}`. The peaks in each are summed.
      factors: a map
          Multiplies the amounts of some compounds, such as `{formate: 1.15}`. Use it where a short
          relaxation delay lowers their signal.
      fdr: a number above 0 up to 1; default 0.1
          The fraction of false identifications that you accept. Lower it for a shorter, surer list.

    Outputs
      series: series
          The amount of each compound found, in every spectrum, with `lower,upper` as a 95 % interval.
          Its features have the columns `unit`, `doubtful` and `unchecked`.
      compounds: table
          Every compound that was looked for, the surest first.
          `compound`: The compound.
          `score`: The natural log of how much better it fits than decoy compounds; a lone singlet
          reaches about 4.
          `q_value`: The false-discovery rate at which it is selected.
          `selected`: Whether it is in `series`.
          `probability`: The chance that it is present.
          `doubtful`: Whether it was selected with a probability below 0.9.
          `unchecked`: Whether its library entry was never compared with a measured spectrum.
          `multiplets`: The number of multiplets fitted.
          `clear`: How many of them match clearly.
          `ties`: The compounds that fit the same peaks about as well, separated by `|`.
          `experiment`, `time`: Where it is clearest.
          `kegg`, `hmdb`, `chebi`: The database ids.
      unknowns: series
          The area of each unexplained peak, on the scale of one proton in `series`.
      residuals: spectra
          The spectra with the fitted compounds subtracted. `extract` can follow the remaining peaks.
      enrichment: series
          With `labelled`, the fraction of each compound that is fully 13C.
      spectra: table
          The properties of each spectrum.
          `experiment`: The experiment.
          `time`: The time.
          `field`: The frequency in MHz.
          `offset`: The shift of its axis from the DSS scale, in ppm.
          `ph`: A rough estimate from peak positions, which needs a compound that titrates near that pH.
          `line_width`: The width at half height, in Hz.
          `explained`: The fraction of sharp signal explained.
          `searched`: Whether the whole library was searched in it.
      fits: table
          The fit around each compound's multiplets, in the spectrum where it is clearest.
          `compound`: The compound.
          `range`: The number of the excerpt.
          `ppm`: The ppm.
          `spectrum`: The measured intensity above the baseline.
          `fit`: The fit of all compounds.
          `own`: The fit of this compound alone.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("quantify", data, given)


def extract(
    data: Source,
    /,
    *,
    corrections: Source | None = None,
    min_snr: float | None = None,
    min_points: int | None = None,
    line_width: float | None = None,
    curvature: float | None = None,
    fit: bool | None = None,
    measure: Literal["area", "height"] | None = None,
    baseline: bool | None = None,
    fill: Literal["measure", "hold"] | None = None,
    matching: Literal["optimal", "paper"] | None = None,
    tolerance: float | None = None,
    min_experiments: int | None = None,
    absent: Literal["measure", "missing"] | None = None,
    regions: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
    negative: bool | None = None,
    water: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""extract: Follows every peak through a time series of NMR spectra and measures its area. A peak
    followed over time is a ridge. Matching ridges of different experiments become one feature.

    Ports
      from: spectra
          Phased spectra: one time series, or a sheet that lists several.
      corrections: table; optional
          Your manual corrections: a table of `action` (`drop`, `merge` or `name`), `feature` (its ppm
          or name) and `to` (the feature to merge into, or the new name). `drop` can be limited to one
          `experiment`.

    Parameters
      min_snr: a number from 4; default 6
          The signal-to-noise ratio that a ridge must reach in its best quarter. Raise it if you see
          false peaks, and lower it to find weaker ones.
      min_points: a whole number from 2; default 5
          In how many spectra a peak must be seen. Lower it for short-lived compounds. Half as many are
          enough for a strong peak that is present at the start or the end.
      line_width: a number above 0
          The width of a typical peak at half height, in ppm. If not set, it is estimated.
      curvature: a number above 0
          Finds peaks with RTExtract's test, using this limit on the Gaussian curvature. Wu et al.
          (2020) used 1, on spectra normalised to their standard.
      fit: `true` or `false`; default `true`
          Fits peak shapes, which separates overlapping peaks, finds hidden ones and gives areas. With
          `false`, heights are read straight from the spectra.
      measure: `area` or `height`
          What to report. If not set, `area`, or `height` with `fit: false`.
          `area`: The peak's integral, which does not depend on shimming.
          `height`: The peak's height, as in Wu et al. (2022). It falls if the peak broadens.
      baseline: `true` or `false`; default `true`
          With `fit: false`, measures heights from the local baseline. Turn it off to measure from zero,
          as in Wu et al. (2022).
      fill: `measure` or `hold`; default `measure`
          With `fit: false`, what to report in spectra where a peak was not seen.
          `measure`: The height at the expected position, so a compound that is used up falls to zero.
          `hold`: The nearest measured height, as in Wu et al. (2022).
      matching: `optimal` or `paper`; default `optimal`
          How ridges are matched between experiments.
          `optimal`: Finds the best overall match by position and drift.
          `paper`: Pairs nearest neighbours, as in Wu et al. (2022), and keeps only features found in
          every experiment.
      tolerance: a number above 0
          How far apart matching ridges may lie, in ppm. Raise it if one peak becomes several features.
          If not set, 0.01, or with `optimal` three quarters of a peak width if that is more.
      min_experiments: a whole number from 1; default 1
          Keeps only features found in at least this many experiments.
      absent: `measure` or `missing`; default `measure`
          What to report in experiments where a feature was not found.
          `measure`: The signal left at its expected position, or a missing value if another peak lies
          within one peak width.
          `missing`: Missing values.
      regions: a list
          Keeps only features in these ranges of ppm, such as `[{min: 0.5, max: 4.5}, {min: 5}]`. By
          default -1 to 11 for 1H, and everything for other nuclei.
      negative: `true` or `false`; default `true`
          Keeps peaks that point downwards, with negative values.
      water: `true` or `false`; default `false`
          Keeps the residual water peak of 1H spectra, and the peaks that it covers.

    Outputs
      series: series
          The area of every feature in every spectrum. Where no peak was seen, the value is flagged
          `imputed`, and also `below_limit` if it was too small to see.
      features: table
          Each feature's `ppm` and drift, the `snr` and `quality` of its strongest ridge, and the number
          of `experiments` that have it.
      ridges: table
          Every ridge in every spectrum.
          `experiment`: The experiment.
          `feature`: The feature.
          `time`: The time.
          `ppm`: The ppm.
          `value`: The area or height, following `measure`.
          `imputed`: Whether the peak was not seen.
          `area`: The area.
          `in_series`: Whether it was kept in `series`.
          `snr`: The signal-to-noise ratio.
          `quality`: The grade: `good`, `brief`, `weak`, `overlapped`, `broad` or `distorted`.
          `height`: The height.
          `width`: The width at half height, in ppm.
      experiments: table
          The quality of each experiment's spectra.
          `experiment`: The experiment.
          `condition`: The condition.
          `spectra`: The number of spectra.
          `noise`: The standard deviation of the noise.
          `line_width`: The typical width at half height, in ppm.
          `gaussian_share`: The peak shape, from 0 for Lorentzian to 1 for Gaussian.
          `phase`: The phase error, in degrees.
          `offset`: The shift of its axis from the features' positions, in ppm.
          `ridges`: The number of ridges.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("extract", data, given)


def transform(
    data: Source,
    /,
    *,
    names: Source | None = None,
    do: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
    wide: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""transform: Filters, normalises or otherwise prepares a series, by a list of operations applied in
    order.

    Ports
      from: series
          The series to prepare.
      names: names; optional
          Compound names for `combine`. They become the features' `compound` column.

    Parameters
      do: a list
          The operations, such as `[{select: {condition: [aerobic]}}, {log: {base: 2}}]`.
      do.select: a map
          Keeps only the samples and features that match a selector.
      do.drop: a map
          Removes the samples or features that match a selector. If it names both, those values become
          missing.
      do.filter: a map
          Removes features that are too often missing, weak, constant or unreliable, and outlying
          samples.
      do.filter.max_missing: a number from 0 up to 1
          Removes features missing in more than this fraction of study samples.
      do.filter.max_missing_in_a_condition: a number from 0 up to 1
          Removes features missing in more than this fraction of the samples in every condition. A
          feature found in only one condition is kept.
      do.filter.min_intensity: a number
          Removes features whose mean is below this in every class (one condition at one time).
      do.filter.max_cv: a number from 0
          Removes features whose mean coefficient of variation (CV) within classes is above this.
      do.filter.min_cv: a number from 0
          Removes features whose CV over all study samples is below this.
      do.filter.max_qc_cv: a number from 0
          Removes features whose CV in the QC samples is above this.
      do.filter.min_blank_ratio: a number from 0
          Keeps only features whose mean in some class is at least this many times that in the blanks.
      do.filter.most_variable: a whole number from 1
          Then keeps only this many features, those with the widest interquartile range.
      do.filter.outliers: a number from 1
          Removes samples that lie this many robust standard deviations further from their class than
          usual. Try 4.
      do.impute: a map
          Fills in missing values, and flags them `imputed`.
      do.impute.method: `half_minimum`, `minimum`, `median`, `interpolate` or `neighbours`
          What to fill in. By default `half_minimum`, unless you give `value`.
          `half_minimum`: Half the feature's lowest positive value. Use this for values below detection.
          `minimum`: The feature's lowest value.
          `median`: The feature's median.
          `interpolate`: A straight line between the neighbouring times. The ends of a curve stay
          missing.
          `neighbours`: The mean of the most similar samples that have the feature.
      do.impute.value: a number
          A fixed number to fill in.
      do.impute.neighbours: a whole number from 1; default 5
          For `neighbours`, how many samples to average.
      do.average: a map
          Averages technical replicates.
      do.average.by: a list; default `["subject"]`
          Samples are averaged if they share these columns, the condition and the time. Use
          `[condition]` for mean curves.
      do.normalise: a map
          Removes differences in dilution or amount between samples.
      do.normalise.method: `total`, `median`, `quotient`, `standard` or `first`; required
          `total`: Divides by the sum of the sample's values.
          `median`: Divides by their median.
          `quotient`: Probabilistic quotient normalisation. The reference is the median QC sample, or
          the median study sample if there are under three QC samples.
          `standard`: Divides by an internal standard.
          `first`: Divides each curve by its value at the experiment's first time.
      do.normalise.standard: a map; required
          Selects the standard, such as `{feature: [DSS]}`. Several features are summed.
      do.correct: a map
          Removes instrument drift and batch effects, using the QC samples.
      do.correct.drift: `true` or `false`; default `true`
          Corrects drift within each batch. With `false`, only differences between batches are
          corrected.
      do.correct.order: text
          The sample column with the injection order. If not set, `order`, `injection order` or `run
          order`.
      do.correct.span: a number from 0.05 up to 1; default 0.75
          The fraction of a batch's QC samples used for each point of the drift curve. Raise it for a
          smoother curve.
      do.log: a map
          Takes logarithms.
      do.log.base: a number above 1; default 2
          The base of the logarithm.
      do.log.offset: a number; default 0
          Added to every value first. Set it if you have zeros, which otherwise become missing.
      do.scale: a map
          Centres or scales each feature.
      do.scale.method: `unit`, `pareto`, `centre`, `range` or `maximum`; default `unit`
          The kind of scaling.
          `unit`: Mean 0 and standard deviation 1, also called autoscaling.
          `pareto`: Mean 0, and divided by the square root of the standard deviation.
          `centre`: Mean 0.
          `range`: From 0 to 1.
          `maximum`: Divided by its largest absolute value.
      do.scale.per: `study` or `experiment`; default `study`
          Which samples the mean and spread are taken from.
          `study`: All study samples. QC samples and blanks are then scaled in the same way.
          `experiment`: Each time course separately.
      do.resample: a map
          Interpolates all experiments onto the same time points, by default those of a typical
          experiment.
      do.resample.times: a list
          The time points to use. Those outside an experiment's span are missing.
      do.resample.step: a number above 0
          Uses time points this far apart, within the span that all experiments share.
      do.resample.points: a whole number from 2 up to 100000
          Uses this many evenly spaced points over that span.
      do.combine: a map
          Joins the peaks of each compound into one feature.
      do.combine.by: text; default `compound`
          The feature column that says which peaks belong together.
      do.combine.method: `weighted`, `paper` or `sum`; default `weighted`
          How the peaks are combined.
          `weighted`: Averages them on the scale of the tallest, giving taller peaks more weight.
          Experiments stay comparable.
          `paper`: Scales them within each experiment and weights them equally, as in Wu et al. (2022).
          `sum`: Adds their areas. Use this for anomers, or for the peaks of a multiplet.
      do.combine.keep_unnamed: `true` or `false`; default `false`
          Keeps the features that have no compound, unchanged.
      do.calibrate: a map
          Puts the peaks of one kind of spectrum, such as HSQC, on the scale of another.
      do.calibrate.features: a map; required
          Selects the features to rescale, such as `{source: [hsqc]}`.
      do.calibrate.standard: a map; required
          Selects, among those, the peaks of a compound seen in both kinds of spectrum. They are summed.
      do.calibrate.reference: a map; required
          Selects that compound's peaks in the other kind of spectrum. They are summed.
      do.calibrate.threshold: a number from 0 below 1; default 0.1
          Only the times until that compound runs out are used. It has run out once either sum stays
          below this fraction of its maximum.
      do.summarise: a map
          Reduces each curve to one number, ready for `compare` or `pca`.
      do.summarise.of: `auc`, `mean`, `change`, `initial_rate`, `max_rate` or `time_of_peak`; required
          The number to report.
          `auc`: The area under the curve.
          `mean`: The mean over time: the area divided by the duration.
          `change`: The last value minus the first.
          `initial_rate`: The rate at the first time, from `smooth`.
          `max_rate`: The steepest rate, which is negative for a fall.
          `time_of_peak`: The time of the highest value.
      wide: `true` or `false`; default `false`
          Also writes the result with a column for each feature, for spreadsheets.

    Outputs
      series: series
          The prepared series.
      changes: table
          What each operation removed, filled in or scaled.
          `number`: The position in `do`, from 1.
          `operation`: The operation.
          `feature`: The feature.
          `sample`: The sample.
          `change`: What was done.
          `value`: The number involved, such as a factor.
      wide: table
          With `wide: true`, the series with a row for each sample.
          `sample`: The sample.
          `experiment`: The experiment.
          `condition`: The condition.
          `time`: The time.
          `…`: One column for each feature.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("transform", data, given)


def merge(
    data: Source | Sequence[Source],
    /,
    *,
    by: Literal["experiments", "features"] | None = None,
    prefixes: Sequence[str] | str | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""merge: Joins several series into one.

    Ports
      from: a list of series
          The series to join.

    Parameters
      by: `experiments` or `features`; default `experiments`
          What each series adds.
          `experiments`: More experiments. Features are matched by name.
          `features`: More features. Samples are matched by experiment and time.
      prefixes: a list
          A prefix for each series, to keep clashing names apart. Features also get it in the column
          `source`.

    Outputs
      series: series
          The joined series.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("merge", data, given)


def qc(
    data: Source,
    /,
    *,
    correct: Mapping[str, Any] | None = None,
    outliers: float | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""qc: Shows how well each feature and sample was measured, and whether drift correction would help. It
    changes no data.

    Ports
      from: series
          The series as measured, with its QC samples and blanks.

    Parameters
      correct: a map
          The drift correction to try. Without an injection order, only differences between batches are
          corrected.
      correct.drift: `true` or `false`; default `true`
          Corrects drift within each batch. With `false`, only differences between batches are
          corrected.
      correct.order: text
          The sample column with the injection order. If not set, `order`, `injection order` or `run
          order`.
      correct.span: a number from 0.05 up to 1; default 0.75
          The fraction of a batch's QC samples used for each point of the drift curve. Raise it for a
          smoother curve.
      outliers: a number from 1; default 4
          Flags samples that lie this many robust standard deviations further from their group than
          usual. Lower it to flag more.

    Outputs
      features: table
          The quality of each feature.
          `feature`: The feature.
          `rsd`: The relative standard deviation in QC samples; above 0.3 is poor.
          `d_ratio`: The standard deviation in QC samples over that in study samples; above 0.5 is
          noisy.
          `detection_rate`: The fraction of QC samples that have it, or of study samples if there are
          none.
          `blank_ratio`: The mean in study samples over that in blanks.
          `study_detection_rate`: The fraction of study samples that have it.
          `corrected_rsd`, `corrected_d_ratio`: The values after correction, which are optimistic
          because the same QC samples were used.
      samples: table
          The quality of each sample.
          `sample`: The sample.
          `role`: Either `study`, `QC` or `blank`.
          `batch`: The batch.
          `order`: The injection order.
          `detection_rate`: The fraction of features found.
          `intensity`: The median of its values, each relative to the feature's median.
          `corrected_intensity`: The same after correction.
          `distance`: The robust z-score of its distance from its group.
          `outlier`: Whether that exceeds `outliers`.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("qc", data, given)


def pca(
    data: Source,
    /,
    *,
    components: int | None = None,
    standardise: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""pca: Principal component analysis of all samples, including QC samples and blanks. Use it for a
    first look at batches and outliers.

    Ports
      from: series
          The series. Take logarithms first.

    Parameters
      components: a whole number from 1; default 5
          How many components to keep.
      standardise: `true` or `false`; default `true`
          Scales each feature to standard deviation 1, so that the most abundant do not dominate.

    Outputs
      scores: table
          The scores of each sample.
          `sample`: The sample.
          `experiment`: The experiment.
          `condition`: The condition.
          `time`: The time.
          `pc1, pc2, …`: The score on each component.
          `distance`: The Mahalanobis distance from the centre; large for outliers.
          `…`: The samples' other columns.
      loadings: table
          Each feature's weight in each component.
          `feature`: The feature.
          `pc1, pc2, …`: The weights; the largest in each component is positive.
      variance: table
          How much each component explains.
          `component`: The component.
          `eigenvalue`: The variance explained.
          `proportion`: The fraction of all variance.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("pca", data, given)


def compare(
    data: Source,
    /,
    *,
    case: str | Mapping[str, Any] | None = None,
    control: Sequence[str | Mapping[str, Any]] | str | Mapping[str, Any] | None = None,
    test: Literal["welch", "student", "paired", "mann-whitney", "curve"] | None = None,
    per: Literal["subject", "sample"] | None = None,
    absent: Literal["undetected", "unknown"] | None = None,
    permutations: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""compare: Tests each feature for a difference between two groups of samples, or between two groups of
    time courses.

    Ports
      from: series
          The series. Take logarithms first for a t-test.

    Parameters
      case: text or a map; required
          The samples of interest: a condition, or a selector such as `{condition: infected, time: 6}`.
      control: a list; required
          The samples to compare them with. If you list several controls, a feature must differ from
          each.
      test: `welch`, `student`, `paired`, `mann-whitney` or `curve`; default `welch`
          The statistical test. All are two-sided.
          `welch`: The t-test for unequal variances.
          `student`: The t-test for equal variances.
          `paired`: The paired t-test. Samples are paired by `subject`, or else by experiment.
          `mann-whitney`: The rank test, which does not assume normal values.
          `curve`: Compares whole time courses, by a permutation test of the distance between the mean
          curves.
      per: `subject` or `sample`; default `subject`
          What counts as one replicate, except with `curve`.
          `subject`: Each `subject`, or else each experiment. Its samples are averaged.
          `sample`: Each sample. Use this only if each came from a separate culture or animal.
      absent: `undetected` or `unknown`; default `undetected`
          How to treat a feature that one group lacks entirely.
          `undetected`: It was below detection, so half its lowest value is filled in.
          `unknown`: It was not measured, so nothing is filled in.
      permutations: a whole number from 19 up to 10000000; default 10000
          For `curve`, the most permutations to try. Raise it to resolve smaller p-values.

    Outputs
      statistics: statistics
          The test of each feature.
          `feature`: The feature.
          `mz`: The m/z.
          `rt`: The retention time.
          `p_value`: The p-value; empty if no test was possible.
          `statistic`: The t statistic, the case's U, or the distance between the curves.
          `log2_fold_change`: The case relative to the control.
          `q_value`: The p-value adjusted for the false-discovery rate.
          `mean_case`, `mean_control`: The mean of each group.
          `n_case`, `n_control`: The number of replicates with a value.
          `imputed_at`: The value filled in for a group that lacks the feature.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("compare", data, given)


def regression(
    data: Source,
    /,
    *,
    formula: str | None = None,
    test: str | None = None,
    moderate: bool | None = None,
    control: str | None = None,
    contrasts: Mapping[str, Any] | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""regression: Tests each feature with a linear model. Use it for several groups or times, or to allow
    for batches, covariates and repeated measurements.

    Ports
      from: series
          The series. Take logarithms first.

    Parameters
      formula: text
          The model, written as in R from the samples' columns: `~ condition * factor(time) + batch + (1
          | subject)`. With many time points, use `spline(time, 4)`. If not set, `~ condition`, allowing
          for repeated samples of a subject or experiment.
      test: text
          What to report in `statistics`: a term, several joined by `+`, or a contrast. By default the
          last term, with interactions after main effects.
      moderate: `true` or `false`; default `true`
          Steadies each feature's variance using the other features, as limma does. This helps small
          studies. It does not apply with a term such as `(1 | subject)`.
      control: text
          The group that the others are compared with. By default the first in alphabetical order.
      contrasts: a map
          Named comparisons between groups, such as `{drug: {case: treated, control: placebo}}`.

    Outputs
      statistics: statistics
          Each feature's result for `test`.
          `feature`: The feature.
          `mz`: The m/z.
          `rt`: The retention time.
          `p_value`: The p-value; empty if no test was possible.
          `statistic`: The t statistic for one effect, or F for several.
          `q_value`: The p-value adjusted for the false-discovery rate.
          `selected`: Whether `q_value` is below 0.05.
          `f`: The F statistic.
          `df1`: The number of effects tested.
          `df2`: The residual degrees of freedom.
          `log2_fold_change`: The effect, if a single one is tested on logarithms.
          `n`: The number of samples with a value.
      terms: table
          Each feature's test of every term.
          `feature`: The feature.
          `term`: The term.
          `f`: The F statistic.
          `df1`: The number of effects tested.
          `df2`: The residual degrees of freedom.
          `p_value`: The p-value; empty if no test was possible.
          `q_value`: The p-value adjusted for the false-discovery rate.
      coefficients: table
          Each feature's coefficients and contrasts, with intervals.
          `feature`: The feature.
          `coefficient`: A contrast, or a name such as `condition[treated]` for that group minus the
          control.
          `estimate`: The size of the effect; empty if the samples cannot determine it.
          `lower`, `upper`: The 95 % interval.
          `standard_error`: The standard error.
          `df`: The degrees of freedom.
          `p_value`: The p-value.
          `q_value`: The p-value adjusted for the false-discovery rate.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("regression", data, given)


def profiles(
    data: Source,
    /,
    *,
    clusters: Literal["auto"] | int | None = None,
    fdr: float | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""profiles: Groups the features that change over time by the shape of their time course. Differences
    in level between subjects are ignored.

    Ports
      from: series
          The time courses. Take logarithms first.

    Parameters
      clusters: `auto` or a whole number from 1 up to 100; default `auto`
          How many clusters to make.
          `auto`: One for each distinct shape, up to 12.
      fdr: a number above 0 up to 1; default 0.05
          The false-discovery rate for deciding that a feature changes. Raise it to include weaker
          changes.

    Outputs
      clusters: clusters
          The cluster of each feature that changes, the largest cluster first.
      centres: table
          The mean time course of each cluster.
          `cluster`: The cluster.
          `condition`: The condition.
          `time`: The time, averaged where close times were pooled.
          `value`: The mean of the standardised values.
          `spread`: The standard deviation.
          `size`: The number of features.
      courses: table
          The standardised time course of each clustered feature.
          `feature`: The feature.
          `cluster`: The cluster.
          `condition`: The condition.
          `time`: The time.
          `value`: The z-score within its time course.
      statistics: statistics
          Each feature's test for a change over time.
          `feature`: The feature.
          `p_value`: The p-value.
          `statistic`: The F statistic.
          `q_value`: The p-value adjusted for the false-discovery rate.
          `selected`: Whether it was clustered.
          `correlation`: How well it follows its cluster's mean.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("profiles", data, given)


def smooth(
    data: Source,
    /,
    *,
    preset: Literal["adaptive", "paper"] | None = None,
    derivative: int | None = None,
    lambda_: Literal["gcv"] | float | None = None,
    lambda_axis: Literal["step", "time"] | None = None,
    min_log10_lambda: float | None = None,
    max_log10_lambda: float | None = None,
    gamma: float | None = None,
    extrapolate: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""smooth: Fits a smooth curve to each feature in each experiment, and gives its rate of change.

    Ports
      from: series
          The series to smooth.

    Parameters
      preset: `adaptive` or `paper`
          The kind of curve. If not set, `adaptive`. Setting `derivative: 0`, `gamma` or any lambda
          parameter switches to `paper`.
          `adaptive`: Follows the shape of the data, without swinging at the ends or across gaps.
          `paper`: The spline of Wu et al. (2022), as in R's fda. Its rates can be far off at the ends.
      derivative: a whole number from 0 up to 2; default 1
          Use 2 to add the column `acceleration`, or 0 for a cubic smoothing spline. The spline
          penalises the derivative two above this one.
      lambda: `gcv` or a number above 0
          The spline's smoothing penalty. Raise it for smoother curves. If not set, `gcv`.
          `gcv`: Chooses it by generalised cross-validation, for each curve in `smooth` and once for all
          in `fpca`.
      lambda_axis: `step` or `time`
          The time scale that lambda refers to. If not set, `step`. The unit of the rates does not
          change.
          `step`: Time is counted in sampling intervals, as in Wu et al. (2022), so its unit does not
          matter.
          `time`: Time is used as given, as in R's fda.
      min_log10_lambda: a number
          The lowest log10 lambda that `gcv` tries, by default -4.
      max_log10_lambda: a number
          The highest log10 lambda that `gcv` tries, by default 4, or more for curves of over 400 time
          points.
      gamma: a number from 1 up to 10
          Raise this for smoother splines. Try 1.4 if they follow the noise. If not set, 1.
      extrapolate: `true` or `false`; default `false`
          Continues each curve before its first value and after its last, where it is only a guess.

    Outputs
      curves: series
          The smoothed values, with their `rate` per unit of time. With `adaptive`, `rate_lower` and
          `rate_upper` give its 95 % interval.
      fits: table
          How each curve was fitted.
          `experiment`: The experiment.
          `feature`: The feature.
          `log10_lambda`: The spline's smoothing penalty.
          `df`: The degrees of freedom; higher for a more flexible curve.
          `gcv`: The cross-validation score.
          `at_edge`: Whether lambda reached a limit of the search.
          `points`: The number of values fitted.
          `noise`: The standard deviation around the curve.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("smooth", data, given)


def growth(
    data: Source,
    /,
    *,
    biomass: str | None = None,
    decay: Mapping[str, Any] | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""growth: Finds the exponential phase of each culture, and gives its growth rate, its rates of uptake
    and secretion, and its yields.

    Ports
      from: series
          Biomass and concentrations over time, with one experiment for each culture.

    Parameters
      biomass: text; required
          The feature that measures the biomass, such as `OD600`. Every other feature is a compound in
          the medium.
      decay: a map
          First-order rate constants, per unit of time, for compounds that also decay or evaporate
          without cells, such as `{glutamine: 0.005}`.

    Outputs
      growth: table
          The growth of each culture.
          `experiment`: The experiment.
          `condition`: The condition.
          `growth_rate`: The specific rate µ, per unit of time.
          `lower`, `upper`: The 95 % interval.
          `lag`: The time from the first sample until growth starts.
          `start`, `end`: The limits of the exponential phase.
          `doubling_time`: The doubling time.
          `points`: The number of biomass values fitted.
          `unit`: The unit.
          `problem`: Why a culture could not be fitted.
      rates: table
          The uptake or secretion of each compound in each culture.
          `experiment`: The experiment.
          `condition`: The condition.
          `feature`: The feature.
          `rate`: The specific rate q, per unit of biomass and time; uptake is negative.
          `lower`, `upper`: The 95 % interval.
          `yield`: The biomass made per unit of compound consumed.
          `yield_lower`, `yield_upper`: The 95 % interval.
          `product_yield`: The amount made per unit of `substrate`.
          `product_yield_lower`, `product_yield_upper`: The 95 % interval.
          `substrate`: The compound consumed fastest.
          `unit`: The unit.
          `yield_unit`: The yield unit.
      conditions: table
          The means over the cultures of each condition.
          `condition`: The condition.
          `feature`: The feature.
          `measure`: The quantity: `growth_rate`, `rate`, `yield` or `product_yield`.
          `value`: The mean.
          `lower`, `upper`: The 95 % interval, from the spread between cultures if there are several.
          `experiments`: The number of cultures.
          `unit`: The unit.
      series: series
          One sample for each culture, ready for `compare` or `pca`. It holds the growth rate under the
          biomass's name, and each compound's specific rate.
      fits: table
          The fitted curves, up to the end of the exponential phase.
          `experiment`: The experiment.
          `feature`: The feature.
          `time`: The time.
          `value`: The value.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("growth", data, given)


def flux(
    data: Source,
    /,
    *,
    reactions: Source | None = None,
    biomass: str | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""flux: Estimates the flux through each known reaction over time, from concentrations. It also says
    which fluxes the data cannot determine.

    Ports
      from: series
          Concentrations over time, all in one unit.
      reactions: table or model
          A table `reaction,equation`, with equations such as `A + 2 B -> C` or `A <=> B`; or a
          metabolic model.

    Parameters
      biomass: text
          The feature that measures biomass. Set it to get fluxes per unit of biomass.

    Outputs
      fluxes: series
          The flux of each reaction, with `lower,upper` as a 95 % interval. Reactions that cannot be
          told apart are reported as a sum, such as `r1 + r2`.
      balance: series
          The measured totals that the reactions should keep constant, if there are any.
      fit: series
          The concentrations that the fluxes predict.
      reactions: table
          Which reactions have a flux. From a model, only those that change a measured compound are
          listed.
          `reaction`: The reaction.
          `determined`: Whether it has its own flux.
          `part_of`: The sums that include it, separated by `|`.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("flux", data, given)


def fpca(
    data: Source,
    /,
    *,
    components: int | None = None,
    of: Literal["values", "rates"] | None = None,
    preset: Literal["adaptive", "paper"] | None = None,
    standardise: bool | None = None,
    min_signal: float | None = None,
    ends: Literal["hold", "trim", "drop"] | None = None,
    align: Literal["time", "stretch"] | None = None,
    lambda_: Literal["gcv"] | float | None = None,
    lambda_axis: Literal["step", "time"] | None = None,
    min_log10_lambda: float | None = None,
    max_log10_lambda: float | None = None,
    gamma: float | None = None,
    harmonic_lambda: float | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""fpca: Finds the main patterns in which time courses differ, by functional principal component
    analysis. Each feature in each experiment is one curve, and gets a score for each pattern.

    Ports
      from: series
          The unsmoothed series. This step does its own smoothing.

    Parameters
      components: a whole number from 1; default 5
          How many patterns to keep.
      of: `values` or `rates`; default `values`
          What is analysed.
          `values`: The curves themselves.
          `rates`: Their rates, as `smooth` gives them.
      preset: `adaptive` or `paper`; default `adaptive`
          With `of: rates`, the kind of curve that gives the rates.
          `adaptive`: Follows the shape of the data, without swinging at the ends or across gaps.
          `paper`: The spline of Wu et al. (2022), as in R's fda. Its rates can be far off at the ends.
      standardise: `true` or `false`; default `true`
          Scales each curve to mean 0 and standard deviation 1, so that only its shape counts.
      min_signal: a number from 0 up to 1; default 0
          Leaves out curves whose `signal` is below this. Raise it to remove noisy curves: pure noise is
          near 0.
      ends: `hold`, `trim` or `drop`; default `hold`
          What to do with curves that start late or stop early.
          `hold`: Repeats the nearest value, as in Wu et al. (2022).
          `trim`: Analyses only the times that every curve covers.
          `drop`: Leaves them out.
      align: `time` or `stretch`; default `time`
          How to line up experiments with different times.
          `time`: By time, over the span that all share.
          `stretch`: Start to start and end to end, as in Wu et al. (2022). Time then counts samples,
          from 1.
      lambda: `gcv` or a number above 0
          The spline's smoothing penalty. Raise it for smoother curves. If not set, `gcv`.
          `gcv`: Chooses it by generalised cross-validation, for each curve in `smooth` and once for all
          in `fpca`.
      lambda_axis: `step` or `time`
          The time scale that lambda refers to. If not set, `step`. The unit of the rates does not
          change.
          `step`: Time is counted in sampling intervals, as in Wu et al. (2022), so its unit does not
          matter.
          `time`: Time is used as given, as in R's fda.
      min_log10_lambda: a number
          The lowest log10 lambda that `gcv` tries, by default -4.
      max_log10_lambda: a number
          The highest log10 lambda that `gcv` tries, by default 4, or more for curves of over 400 time
          points.
      gamma: a number from 1 up to 10
          Raise this for smoother splines. Try 1.4 if they follow the noise. If not set, 1.
      harmonic_lambda: a number from 0; default 0
          Raise this for smoother patterns.

    Outputs
      scores: table
          The scores of each curve.
          `experiment`: The experiment.
          `condition`: The condition.
          `feature`: The feature.
          `pc1, pc2, …`: The score for each pattern.
          `signal`: The fraction of its variance that a smooth curve predicts.
      variance: table
          How much each pattern explains.
          `component`: The component.
          `eigenvalue`: The variance explained.
          `proportion`: The fraction of all variance.
          `log10_lambda`: The smoothing penalty used.
      harmonics: table
          The mean curve and the patterns.
          `time`: The time.
          `mean`: The mean.
          `pc1, pc2, …`: The patterns.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("fpca", data, given)


def network(
    data: Source,
    /,
    *,
    known: Source | None = None,
    method: Literal["correlation", "kinetic", "rate"] | None = None,
    preset: Literal["paper", "package"] | None = None,
    fdr: float | None = None,
    quantile: float | None = None,
    min_rho: float | None = None,
    nearest: int | None = None,
    min_shared: int | None = None,
    targets: Sequence[str] | str | None = None,
    drop_flat: bool | None = None,
    collapse: bool | float | None = None,
    ends: Literal["hold", "trim", "drop"] | None = None,
    absent: Literal["drop", "zero"] | None = None,
    screening: int | bool | None = None,
    products: bool | None = None,
    squares: bool | None = None,
    model_terms: int | None = None,
    smaller_models: bool | None = None,
    models: Sequence[Sequence[str] | str] | Sequence[str] | str | None = None,
    intercept: bool | None = None,
    regression: Literal["derivative", "integrated"] | None = None,
    unit: Literal["condition", "experiment"] | None = None,
    penalty: int | None = None,
    folds: int | None = None,
    average_replicates: bool | None = None,
    hold_out: bool | None = None,
    score: Literal["mean_absolute", "max_absolute", "mean_relative", "max_relative"] | None = None,
    best_models: int | None = None,
    inclusive_tail: bool | None = None,
    cutoff: float | None = None,
    min_pairs: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""network: Links features that change together, or whose levels predict each other's rates.

    Ports
      from: series
          The series whose features are linked.
      known: table or model; optional
          For `rate`, reactions that you already know: a table `source,target`, or a metabolic model.
          They count only as far as the data agree.

    Parameters
      method: `correlation`, `kinetic` or `rate`; required
          One of the choices below.

    With `method: correlation`
      Links features by their Spearman correlation over all samples. Use it to find the peaks of one
      compound.
      preset: `paper`
          Uses published settings.
          `paper`: Keeps the top pairs by `quantile` without testing them, as in Wu et al. (2022).
      fdr: a number above 0 up to 1
          The false-discovery rate for edges, by default 0.05. Lower it for fewer, surer edges. 1 turns
          the test off.
      quantile: a number from 0 up to 1; default 0.9
          Keeps only the most positively correlated pairs: 0.9 keeps at most the top tenth. To set a
          correlation, use `min_rho`.
      min_rho: a number from -1 up to 1
          The lowest correlation (rho) that an edge may have.
      nearest: a whole number from 1
          Keeps an edge only if it is among this many strongest of either feature. Use it to thin a
          large network.
      min_shared: a whole number from 3
          The fewest samples in which both features must have a value. If not set, over half of each
          feature's samples, and at least 10 (half of all, if there are under 20).

    With `method: kinetic`
      Looks for rate laws that hold in all conditions (CausalKinetiX). Treat its edges as hypotheses.
      preset: `paper` or `package`; default `paper`
          The published settings to start from. Other parameters override them.
          `paper`: Those of Wu et al. (2022).
          `package`: The defaults of the CausalKinetiX package.
      targets: a list
          The features whose rates are modelled, by default all. List a few to save time.
      drop_flat: `true` or `false`; default `true`
          Leaves out features that change by less than 1e-5 of their size in every experiment.
      collapse: `true` or `false` or a number
          Averages the peaks of one compound first. `true` recognises them automatically, and a number
          is the Pearson correlation that they must reach. Off by default.
      ends: `hold`, `trim` or `drop`; default `hold`
          What to do with curves that start late or stop early. Here `drop` leaves out the whole
          feature.
          `hold`: Repeats the nearest value, as in Wu et al. (2022).
          `trim`: Analyses only the times that every curve covers.
          `drop`: Leaves them out.
      absent: `drop` or `zero`; default `drop`
          What to do with a feature that has no curve in some experiment.
          `drop`: Leaves it out.
          `zero`: Takes it as zero there, as in Wu et al. (2022).
      screening: a whole number from 0 or `true` or `false`
          How many candidate terms to keep for each target, or `false` for all. Lower it to save time.
          By default 30, or `false` with `package`.
      products: `true` or `false`
          Allows products of two features as terms of a rate law. On by default, except with `package`.
      squares: `true` or `false`; default `false`
          Allows squares of features as terms.
      model_terms: a whole number from 1 up to 8; default 3
          The number of terms in a rate law. This is CausalKinetiX's `expsize` plus one.
      smaller_models: `true` or `false`
          Also tries laws with fewer terms. On by default, except with `package`.
      models: a list
          Your own rate laws to compare, each a list of terms, as in `[[a, b], [a*b], []]`. An empty
          list is a constant rate.
      intercept: `true` or `false`; default `false`
          Adds a constant to every law.
      regression: `derivative` or `integrated`
          What a law is fitted to. By default `derivative`, or `integrated` with `package`.
          `derivative`: The slope of the target's smoothed curve.
          `integrated`: The target's change between time points.
      unit: `condition` or `experiment`
          What is smoothed as one curve. By default `condition`, or `experiment` with `package`.
          `condition`: The mean curve of each condition.
          `experiment`: Each experiment.
      penalty: a whole number from 2 up to 3
          Which derivative the smoothing penalises. By default 3, or 2 with `package`.
      folds: a whole number from 2 up to 500; default 2
          The number of cross-validation folds used to choose the smoothness.
      average_replicates: `true` or `false`; default `false`
          Averages the replicates of each condition after screening.
      hold_out: `true` or `false`; default `true`
          Scores each law on a condition that it was not fitted to.
      score: `mean_absolute`, `max_absolute`, `mean_relative` or `max_relative`; default `mean_absolute`
          How a law's squared errors are combined into its score.
          `mean_absolute`: The mean error. The condition with the largest signal counts most.
          `max_absolute`: The largest error.
          `mean_relative`: The mean error relative to that of a freely fitted curve.
          `max_relative`: The largest such relative error.
      best_models: a whole number from 1
          How many top laws are used to rank the arrows. If not set, the number of terms kept, minus
          `model_terms`, plus one.
      inclusive_tail: `true` or `false`; default `false`
          Uses the usual p-value, P(X ≥ k), in place of the published P(X > k). This selects fewer
          arrows.
      cutoff: a number above 0 up to 1; default 0.05
          Selects arrows with a p-value below this. Lower it for fewer arrows. It is not an error rate.

    With `method: rate`
      Finds which compound is made from which, at a false-discovery rate that you choose.
      fdr: a number above 0 up to 1; default 0.2
          The estimated fraction of false edges that you accept. Lower it for fewer, surer edges.
      min_pairs: a whole number from 0; default 0
          Keeps at least this many of the best pairs, even if they fail `fdr`. Use it to get hypotheses
          from a small study.
      collapse: `true` or `false` or a number
          Averages the peaks of one compound first. `true` recognises them automatically, and a number
          is the Pearson correlation that they must reach. By default on for NMR peaks and numbered
          features such as `f001`, and off for named compounds.

    Outputs
      edges: network
          The links between features. `weight` is the correlation, or for `rate` the probability of a
          reaction. For `kinetic` it is 1 for arrows both ways and 0.5 for one. `rate` adds `q_value`,
          `evidence` (`equilibrium` or `conversion`) and `directed` (the source becomes the target).
          Known reactions add `known` and `data_weight`, the probability from the data alone.
      nodes: table
          Each feature with its number of edges (`degree`, where a loop counts twice), its number of
          `neighbours` and its summed weight (`strength`). `collapsed_into` names the first of the peaks
          that were averaged. `rate` adds `loss_constant`.
      network: file
          The nodes and edges as GraphML, for Cytoscape, igraph or networkx.
      arrows: table
          For `kinetic` and `rate`, each candidate arrow from a source to the target that it drives.
          `source`: The source.
          `target`: The target.
          `score`: The probability of this direction for `rate`, or a rank score for `kinetic`; higher
          is better.
          `selected`: Whether it is in the network.
          `q_value`: For `rate`, the false-discovery rate at which the pair is selected.
          `rate_constant`: For `rate`, the target's gain per unit of source.
          `known`: Whether the known reactions join the two.
          `data_score`: The score from the data alone.
          `p_value`: For `kinetic`, a ranking and not an error rate.
          `models_with`: For `kinetic`, how many laws include the source.
          `best_with`: How many of the best laws include it.
      paths: table
          For `rate` with `known`, the shortest known route behind each edge.
          `source`: The source.
          `target`: The target.
          `known`: Whether the route is one reaction, or up to three through unmeasured compounds.
          `steps`: The number of reactions; empty if there is no route.
          `path`: The compounds along it, separated by `>`.
      next_experiments: table
          For `rate`, which compounds to add as a pulse in your next experiment, the most informative
          first.
          `feature`: The feature.
          `rank`: The rank.
          `doubt`: How uncertain its edges are, as the sum of p(1 - p).
          `share`: The fraction of the network's total doubt.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("network", data, given)


def cluster(
    data: Source,
    /,
    *,
    method: Literal["leiden", "greedy", "mcl"] | None = None,
    inflation: float | None = None,
    resolution: float | None = None,
    starts: int | None = None,
    weighted: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""cluster: Divides a network into clusters of closely linked features. Features without an edge are
    left out.

    Ports
      from: network
          The network to divide.

    Parameters
      method: `leiden`, `greedy` or `mcl`; default `leiden`
          How clusters are found.
          `leiden`: Finds well-connected groups. It suits most networks.
          `greedy`: Merges groups step by step (GLay), as Wu et al. (2022) did for the kinetic network.
          `mcl`: Markov clustering, which groups the peaks of one compound in a correlation network.
      inflation: a number above 1 up to 100
          For `mcl`. Raise it for smaller clusters. If not set, 5, or 2 for a sparse network that 5
          would break apart.
      resolution: a number above 0 up to 1000; default 1
          For `leiden` and `greedy`. Raise it for smaller clusters.
      starts: a whole number from 1 up to 10000; default 10
          For `leiden`, how many random starts to try. The best is kept.
      weighted: `true` or `false`
          Whether strong edges count more than weak ones. If not set they do, except with `greedy`.

    Outputs
      clusters: clusters
          The cluster of each feature. The largest cluster comes first.
      summary: table
          How closely each cluster is linked.
          `cluster`: The cluster.
          `size`: The size.
          `edges`: The number of edges inside it.
          `density`: The fraction of possible edges present.
          `mean_weight`: The mean weight.
          `modularity`: How well the whole network divides.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("cluster", data, given)


def bootstrap(
    data: Source,
    /,
    *,
    names: Source | None = None,
    rounds: int | None = None,
    resample: Literal["experiments", "features", "residuals"] | None = None,
    cutoff: float | None = None,
    block: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""bootstrap: Shows how reliable a network's edges and clusters are. Each round resamples the data and
    repeats the network and cluster steps.

    Ports
      from: clusters
          A `cluster` step that was run on a `network` step.
      names: names; optional
          Compound names to show in the outputs.

    Parameters
      rounds: a whole number from 1 up to 100000; default 100
          The number of rounds. If you raise it, only the new ones are computed.
      resample: `experiments`, `features` or `residuals`
          What is resampled. If not set, `experiments`, or `residuals` for a study without replicates.
          `experiments`: Whole experiments within each condition, keeping those of a `subject` together.
          `features`: Each feature's time courses separately, as in Wu et al. (2022). This mixes data
          from different cultures.
          `residuals`: The scatter around smoothed curves. This tests only measurement noise, so no edge
          is called `supported`.
      cutoff: a number from 0 up to 1; default 0.4
          An edge is `supported` if it is found again in this fraction of rounds. With `resample:
          features`, its two features must cluster together as often instead. Consensus clusters use the
          same limit.
      block: a whole number from 1
          For `residuals`, how many consecutive time points are drawn together. If not set, the cube
          root of their number.

    Outputs
      pairs: table
          Each pair of features that ever shared a cluster.
          `source`: The source.
          `target`: The target.
          `co_cluster`: The fraction of rounds in which both were in one cluster.
      edges: table
          Each edge of the original network.
          `source`: The source.
          `target`: The target.
          `recurrence`: The fraction of rounds that found the edge.
          `co_cluster`: The fraction of rounds in which both were in one cluster.
          `supported`: Whether the edge passes `cutoff`.
          `weight`: The weight.
      clusters: clusters
          The consensus clusters of all rounds.
          `feature`: The feature.
          `cluster`: The cluster.
          `support`: The mean `co_cluster` with the other members.
      stability: table
          How stable each original cluster is.
          `cluster`: The cluster.
          `size`: The size.
          `jaccard`: The mean overlap with each round's closest cluster, from 0 to 1.
          `co_cluster`: The mean over its pairs.
      neighbours: table
          Each feature's neighbours, best supported first. With `names`, only named features are listed.
          `feature`: The feature.
          `compound`: The compound.
          `neighbour`: The neighbour.
          `neighbour_compound`: The neighbour compound.
          `recurrence`: The fraction of rounds that found the edge.
          `co_cluster`: The fraction of rounds in which both were in one cluster.
          `supported`: Whether the edge passes `cutoff`.
      hubs: table
          The features, most connected first. Identify the unnamed ones next.
          `rank`: The rank.
          `feature`: The feature.
          `compound`: The compound.
          `degree`: The number of neighbours.
          `supported_degree`: The number with a supported edge.
          `recurrence`: The mean over its edges.
          `named_neighbours`: The named neighbours.
          `cluster`: The consensus cluster.
          `signals`: The signals merged into it.
      network: file
          The original network as GraphML, with names, clusters and support.
      scheme: table
          How the resampling was done.
          `resample`: What was resampled.
          `rounds`: The rounds.
          `methods`: A text for your methods section.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("bootstrap", data, given)


def annotate(
    data: Source,
    /,
    *,
    library: Source | None = None,
    evidence: Source | None = None,
    nucleus: str | None = None,
    field: float | None = None,
    max_offset: float | None = None,
    tolerance: float | None = None,
    resolution: float | None = None,
    min_score: float | None = None,
    leftovers: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""annotate: Names clusters of NMR peaks by comparing their positions with a library. A name is a
    proposal. Confirm the ones that matter with a standard or a 2D spectrum.

    Ports
      from: clusters
          Clusters of features that have a `ppm`, best from `mcl` on a correlation network.
      library: library
          The reference peaks: `builtin:common-metabolites`, or a table `compound,ppm,height`.
      evidence: table; optional
          What other experiments showed: a table `compound,evidence` (`1d`, `hsqc`, `tocsy`,
          `hsqc-tocsy` or `spike`). Add a `feature` or a `ppm` to name a peak yourself.

    Parameters
      nucleus: text; default `1H`
          The nucleus that the library describes. Features of other nuclei are skipped.
      field: a number from 1 up to 10000
          The spectrometer's frequency for that nucleus, in MHz. If not set, the features' `field`, or
          else 600.
      max_offset: a number from 0 up to 10; default 0.05
          How far a compound's peaks may be shifted together from the library's positions, in ppm. Raise
          it if the referencing is poor.
      tolerance: a number from 0.0001 up to 10; default 0.02
          How much further each multiplet may be shifted, in ppm. A singlet may lie half this far from
          the study's overall shift.
      resolution: a number from 0.01 up to 1000; default 1.5
          About the width of a peak, in Hz. Library peaks that are closer count as one.
      min_score: a number; default 6
          The score that a match needs to be named. Raise it for fewer, surer names.
      leftovers: `true` or `false`; default `true`
          Also searches the unexplained peaks for singlets and for compounds split over clusters. These
          are reported as a `guess`, and name no feature without `evidence`.

    Outputs
      names: names
          The compound of each matched feature.
          `feature`: The feature.
          `compound`: The compound.
          `level`: The confidence, from 1 to 5: a matching cluster gives 3, and a spiked standard 5.
          `cluster`: The cluster.
          `ppm`: The ppm.
          `library_ppm`: The library ppm.
      matches: table
          The candidate compounds of each cluster.
          `cluster`: The cluster.
          `compound`: The compound.
          `verdict`: The outcome: `named`, `guess`, `ambiguous`, `outscored` or `weak`.
          `level`: The confidence, if it was named.
          `score`: The strength of the match; empty if only position was used.
          `matched`: The number of peaks explained.
          `cluster_share`: The fraction of the cluster explained.
          `compound_share`: The fraction of the compound's signal found.
          `offset`: The mean shift from the library, in ppm.
          `rms_error`: The error left after that shift.
      unnamed: table
          Each feature without a name.
          `feature`: The feature.
          `cluster`: The cluster.
          `ppm`: The ppm.
          `reason`: The reason.
      compounds: table
          Each compound that was named or is in `evidence`.
          `compound`: The compound.
          `level`: The best confidence reached.
          `features`: The number of features.
          `evidence`: The evidence.
      peak_lists: table
          Peak lists to paste into a search such as COLMAR or GISSMO.
          `cluster`: The cluster.
          `peaks`: The number of peaks.
          `compounds`: The compounds.
          `ppm`: The positions, in one cell.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("annotate", data, given)


def enrichment(
    data: Source,
    /,
    *,
    sets: Source | None = None,
    model: Source | None = None,
    series: Source | None = None,
    names: Source | None = None,
    method: Literal["sets", "mummichog", "gsea"] | None = None,
    min_size: int | None = None,
    cutoff: float | None = None,
    mode: Literal["positive", "negative", "mixed", "neutral", "pos_default", "dpj", "generic_positive"] | None = None,
    tolerance_ppm: float | None = None,
    rt_window: float | None = None,
    primary_ion: bool | None = None,
    adducts: Sequence[str] | str | None = None,
    extra_adducts: Sequence[str] | str | None = None,
    permutations: int | None = None,
    compat: Literal["v1", "v2"] | None = None,
    distribution: Literal["rank", "gamma"] | None = None,
    modules: bool | None = None,
    alpha: float | None = None,
    min_evidence: int | None = None,
    case: str | Mapping[str, Any] | None = None,
    control: str | Mapping[str, Any] | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""enrichment: Finds the pathways that are over-represented in a cluster, or among the significant
    features.

    Ports
      from: clusters or statistics
          The clusters to test, or statistics whose significant features are tested.
      sets: sets or model; optional
          For `sets`, the pathways: `builtin:central-metabolism`, a table `set,member`, a GMT file or a
          model.
      model: model; optional
          For `mummichog` and `gsea`, the metabolic model: `model:NAME` or a file.
      series: series; optional
          For `mummichog` and `gsea`, the intensities behind the statistics. Chance is then estimated by
          shuffling the sample labels.
      names: names; optional
          The features' compounds, as from `annotate`. By default, their `compound` column or their own
          names. `mummichog` and `gsea` use them only for `agreement`.

    Parameters
      method: `sets`, `mummichog` or `gsea`; required
          One of the choices below.

    With `method: sets`
      For identified compounds. Uses Fisher's exact test, with all measured compounds as the background.
      min_size: a whole number from 1; default 1
          Tests only pathways with at least this many measured compounds. Testing fewer lowers the
          q-values of the rest.
      cutoff: a number above 0 up to 1; default 0.05
          If `from` is statistics, features with a p-value below this count as significant.

    With `method: mummichog`
      For unidentified LC-MS features. Predicts pathways and modules (groups of linked compounds) from
      m/z, after Li et al. (2013).
      mode: `positive`, `negative`, `mixed`, `neutral`, `pos_default`, `dpj` or `generic_positive`;
      required
          The ionisation mode, which decides the ions to look for.
          `positive`: The 8 commonest positive ions, or all 25 with `compat`.
          `negative`: 16 negative ions.
          `mixed`: Each feature's `mode` column says `positive` or `negative`.
          `neutral`: The features have neutral masses, in `mass` or else `mz`.
          `pos_default`: The 8 default positive ions of mummichog 2.
          `dpj`: The 12 default positive ions of mummichog 1.
          `generic_positive`: All 25 positive ions, neutral losses included.
      tolerance_ppm: a number above 0 up to 1000; default 10
          The mass accuracy of your instrument, in ppm.
      rt_window: a number above 0
          Ions within this many seconds may belong to one compound. By default 2 % of the longest
          retention time.
      primary_ion: `true` or `false`
          Accepts a compound only if a main ion, such as M+H, was seen. On by default, except with
          `compat: v1`.
      adducts: a list
          Your own list of ions, replacing those of `mode`, such as `["[M+H]+", "[M+NH4]+", "[2M+H]+"]`.
      extra_adducts: a list
          Ions to add to those of `mode`.
      cutoff: a number above 0 up to 1
          Features with a p-value below this count as significant. By default it is chosen to select a
          few hundred. For a ranked list, it is the top fraction, by default 0.1.
      permutations: a whole number from 1 up to 1000000
          How many random lists estimate chance. By default 10,000, or 100 with `compat`.
      min_size: a whole number from 0
          Tests only pathways with at least this many matched compounds. By default 1, or 3 for `gsea`,
          or 0 with `compat`.
      compat: `v1` or `v2`
          Reproduces a release of the original mummichog program.
          `v1`: Version 1, as in Li et al. (2013).
          `v2`: Version 2.7.
      distribution: `rank` or `gamma`
          With `compat`, how p-values are computed. By default `gamma` for `v1` and `rank` for `v2`.
          `rank`: By rank among the random results.
          `gamma`: From a gamma distribution fitted to them.
      modules: `true` or `false`; default `true`
          For `mummichog`, also searches for modules.
      alpha: a number above 0 up to 1; default 0.05
          Pathways and modules with a p-value below this are used for `activity` and `agreement`.
      min_evidence: a whole number from 0 up to 1000
          The `evidence` that a compound needs to appear in `activity`. By default 3, or 0 with `compat:
          v2`.
      case: text or a map
          With `series`, the case samples, as in `compare`. Not needed if there are only two conditions.
      control: text or a map
          With `series`, the control samples.

    With `method: gsea`
      Like `mummichog`, but uses the ranking of all features and needs no cutoff. Its parameters are
      those of `method: mummichog`.

    Outputs
      pathways: table
          The test of each pathway, best first.
          `cluster`: The cluster.
          `pathway_id`: The pathway id.
          `pathway`: The pathway.
          `overlap`: The number of its compounds that were selected.
          `size`: The number that were measured.
          `fisher_p`: The p-value of Fisher's exact test.
          `p_value`: The p-value of the chosen method.
          `q_value`: The p-value adjusted for the false-discovery rate.
          `familywise_p`: The `mummichog` p-value corrected for testing all pathways.
          `ease_p`: The `mummichog` Fisher test with one hit removed.
          `score`: The `gsea` enrichment score.
          `normalised_score`: The score relative to chance.
          `leading_edge`: The number of compounds that drive the score.
          `expected`: The overlap expected by chance.
          `cluster_size`: For `sets`, the compounds in the cluster.
          `background`: For `sets`, all measured compounds.
          `compounds`: The names in the overlap, with a model.
      members: table
          The compounds and features behind each overlap. The columns about ions need a model.
          `cluster`: The cluster.
          `pathway_id`: The pathway id.
          `pathway`: The pathway.
          `significant`: Whether the feature itself was selected.
          `compound_id`: The compound id.
          `compound`: The compound.
          `ion`: The ion.
          `feature`: The feature.
          `mz`: The m/z.
          `rt`: The retention time.
          `ion_mz`: The ion m/z.
          `ppm_error`: The ppm error.
          `empirical_compound`: The empirical compound.
      unmatched: table
          For `sets`, the compounds that are in no pathway.
          `compound`: The compound.
          `feature`: The feature.
          `closest`: The most similar name, in case of a misspelling.
      matches: table
          For `mummichog` and `gsea`, every match of a feature to a compound's ion.
          `compound_id`: The compound id.
          `compound`: The compound.
          `ion`: The ion.
          `feature`: The feature.
          `mz`: The m/z.
          `rt`: The retention time.
          `ion_mz`: The ion m/z.
          `ppm_error`: The ppm error.
          `empirical_compound`: The empirical compound.
      compounds: table
          For `mummichog` and `gsea`, the empirical compounds: groups of ions that elute together.
          `empirical_compound`: The empirical compound.
          `features`: The features.
          `ions`: The ions.
          `compound_ids`: The ids of the candidates.
          `compounds`: The names of the candidates.
          `evidence`: A score that grows with the ions seen.
          `significant`: Whether any of its features was selected.
      summary: table
          For `mummichog` and `gsea`, the settings used and the numbers matched.
          `features`: The features.
          `cutoff`: The cutoff.
          `significant_features`: The significant features.
          `matches`: The matches.
          `matched_features`: The matched features.
          `empirical_compounds`: The empirical compounds.
          `significant_empirical_compounds`: The significant empirical compounds.
          `rt_window`: The RT window.
      agreement: table
          For `mummichog` and `gsea`, how the predictions agree with your own names.
          `cluster`: The cluster.
          `feature`: The feature.
          `annotation`: Your name for it.
          `significant`: Whether the feature itself was selected.
          `matched`: Whether your compound is among its candidates.
          `predicted`: The candidates that the result favours.
          `verdict`: The outcome: `agrees`, `differs`, `not predicted` or `not in the model`.
      modules: table
          For `mummichog`, the modules, best first. Also as GraphML.
          `cluster`: The cluster.
          `module`: The module.
          `nodes`: The number of compounds.
          `edges`: The number of links.
          `overlap`: The number of its compounds that were selected.
          `modularity`: How distinct it is from the rest.
          `activity`: The module's score.
          `p_value`: The p-value.
          `q_value`: The p-value adjusted for the false-discovery rate.
          `familywise_p`: The p-value corrected for testing all modules.
          `compound_ids`: The compound ids.
          `compounds`: The compounds.
      activity: table
          For `mummichog`, the edges of the activity network, which joins the significant compounds.
          Also as GraphML.
          `cluster`: The cluster.
          `source`, `target`: The compound ids.
          `source_name`: The source name.
          `target_name`: The target name.
          `enzymes`: The enzymes.
      activity_nodes: table
          The compounds of that network.
          `cluster`: The cluster.
          `compound_id`: The compound id.
          `compound`: The compound.
          `formula`: The formula.
          `mass`: The mass.
          `evidence`: A score that grows with the ions seen.
          `feature`: The most significant feature, which the next columns describe.
          `ion`: The ion.
          `log2_fold_change`: The log2 fold change.
          `statistic`: The statistic.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("enrichment", data, given)


def icarh(
    data: Source,
    /,
    *,
    omic: Source | None = None,
    dose: Source | None = None,
    pathways: Source | None = None,
    names: Source | None = None,
    control: str | None = None,
    case: str | None = None,
    tau: float | None = None,
    shrunk: float | None = None,
    phi_prior: Literal["beta", "uniform"] | None = None,
    scale: bool | None = None,
    chains: int | None = None,
    draws: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""icarh: Finds treatment effects, associations with a second omic, and perturbed pathways in time
    courses of two groups. It fits the Bayesian model of Jendoubi and Ebbels (2020).

    Ports
      from: series
          The metabolites, with one experiment for each subject, all at the same times.
      omic: series; optional
          A second omic from the same experiments, used to predict the metabolites.
      dose: table; optional
          A table `experiment,time,dose`, in which `time` is optional. By default the dose is 0 in
          controls and 1 in cases.
      pathways: distances or sets or model; optional
          A table `pathway,feature_a,feature_b,distance`, sets of compounds, or a metabolic model.
      names: names; optional
          The features' compounds, used to find them in `pathways`. By default, their database ids,
          `compound` column or own names.

    Parameters
      control: text; required
          The condition of the control group.
      case: text
          The condition of the treated group. It is needed only if there are more than two conditions.
      tau: a number from 0.05 up to 1000; default 1.2
          Raise this if you expect few real associations: more are then shrunk to zero. It is the
          degrees of freedom of the horseshoe prior.
      shrunk: a number from 0.05 up to 0.999
          In place of `tau`, the fraction of associations that you expect to be negligible. It equals
          `tau / (tau + 1)`.
      phi_prior: `beta` or `uniform`; default `beta`
          The prior for `phi`, which says how strongly a pathway's members vary together.
          `beta`: Beta(1/2, 1/2), which favours strong dependence.
          `uniform`: All allowed values are equally likely.
      scale: `true` or `false`; default `true`
          Scales each feature to mean 0 and standard deviation 1. Leave it on unless your values are
          already about that size.
      chains: a whole number from 1 up to 64; default 4
          The number of independent runs of the sampler. If you raise it, only the new ones are
          computed.
      draws: a whole number from 10 up to 100000; default 1000
          How many draws to keep from each chain. Raise it if the chains have not converged.
      warmup: a whole number from 0 up to 1000000; default 500
          How many iterations to discard at the start of each chain.
      thin: a whole number from 1 up to 1000; default 1
          Keeps one iteration in this many. Raise it for more precise estimates without using more
          memory.

    Outputs
      pathways: table
          The change in each pathway, as `phi` in controls minus `phi` in cases. The highest `score`
          comes first.
          `pathway`: The pathway.
          `members`: The number of measured members.
          `mean`: The posterior mean.
          `sd`: The standard deviation.
          `q025`, `q975`: The 95 % interval.
          `perturbed`: Whether the interval excludes 0.
          `q50`: The median.
          `probability`: The probability that the sign is right.
          `score`: The size of the mean, in standard deviations.
          `phi_control`, `phi_case`: The median `phi` in each group.
          `phi_lower`, `phi_upper`: The range that the model allows.
          `same_as`: The other pathways with the same distances.
      effects: table
          Each feature's treatment effect, `alpha`.
          `feature`: The feature.
          `mean`: The posterior mean.
          `sd`: The standard deviation.
          `q025`, `q975`: The 95 % interval.
          `called`: Whether the interval excludes 0.
          `q50`: The median.
          `probability`: The probability that the sign is right.
          `score`: The size of the mean, in standard deviations.
          `unit`: The factor that converts to the data's units.
      associations: table
          The association (`beta`) of each metabolite with each feature of the second omic.
          `feature`: The feature.
          `omic_feature`: The omic feature.
          `mean`: The posterior mean.
          `sd`: The standard deviation.
          `q025`, `q975`: The 95 % interval.
          `called`: Whether the interval excludes 0.
          `q50`: The median.
          `probability`: The probability that the sign is right.
          `score`: The size of the mean, in standard deviations.
          `unit`: The factor that converts to the data's units.
      posterior: table
          The estimate of each parameter and missing value.
          `parameter`: The parameter.
          `mean`: The posterior mean.
          `sd`: The standard deviation.
          `q025`: The 2.5 % quantile.
          `q50`: The median.
          `q975`: The 97.5 % quantile.
          `mcse_mean`: The Monte Carlo error of the mean.
          `ess_bulk`, `ess_tail`: The effective sample sizes.
          `rhat`: Near 1 if the chains agree.
          `mcse_q025`, `mcse_q50`, `mcse_q975`: The Monte Carlo errors of the quantiles.
      checks: table
          Checks of convergence and of the model's fit.
          `check`: The check.
          `value`: The value.
      waic: table
          One row for comparing models, which `collect` can gather over a sweep.
          `waic`: The information criterion; lower is better.
          `standard_error`: The standard error.
          `lppd`: The log pointwise predictive density.
          `p_waic`: The effective number of parameters.
      draws: table
          Each draw of each chain.
          `chain`: The chain.
          `draw`: The draw.
          `…`: One column for each parameter, in single precision.
      qq: table
          A normal quantile plot of each group's residuals.
          `group`: The condition.
          `expected`: The quantile of a normal distribution.
          `observed`: The standardised residual.
      pairs: table
          Each pair of features.
          `feature_a`, `feature_b`: The two features.
          `within`: Whether they share a pathway.
          `correlation_control`, `correlation_case`: The correlation of their residuals in each group.
          `mad`: The mean error in their predicted covariance.
      members: table
          How well each feature fits its pathways.
          `pathway`: The pathway.
          `feature`: The feature.
          `within`: The mean correlation with other members.
          `between`: The mean correlation with non-members.
          `misassigned`: Whether `within` is no higher than `between`.
      mapping: table
          Which features were found in the pathways.
          `feature`: The feature.
          `compound`: The name that the pathways use.
          `mapped`: Whether it is in any pathway.
          `pathways`: The number of pathways.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("icarh", data, given)


def momentum(
    data: Source,
    /,
    *,
    reference: str | None = None,
    mass: str | None = None,
    class_: str | None = None,
    zeros: Literal["keep", "drop"] | None = None,
    permutations: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""momentum: Shows in which direction a whole class of compounds shifts between groups or times. It
    compares the centre (location) and the spread (scale) of their intensities, weighted by mass.

    Ports
      from: series
          Intensities or concentrations: normalised, but not logged.

    Parameters
      reference: text
          The condition to compare the others with, at each time. For a time course you can instead give
          a time, or `first` (the default), to compare each condition with itself at that time.
      mass: text
          The feature column that holds the masses. By default `mass`, or else `mz`.
      class: text
          The feature column that holds the classes. By default `class`. The class `ALL` has every
          feature.
      zeros: `keep` or `drop`; default `keep`
          What to do with values of zero.
          `keep`: Treats them as measurements.
          `drop`: Treats them as missing.
      permutations: a whole number from 0 up to 1000000; default 1999
          How many permutations and resamples give the p-values and intervals. Set 0 to skip both.

    Outputs
      momentum: table
          The change of each class in each comparison.
          `class`: The class.
          `reference`: The reference.
          `condition`: The condition.
          `time`: The time.
          `measure`: Either `location` or `scale`.
          `momentum`: The difference between the groups divided by their mean.
          `direction`: Either `catabolic` or `anabolic` as the location falls or rises, and
          `centrabolic` or `duobolic` as the scale does.
          `p_value`: The p-value.
          `q_value`: The p-value adjusted over the classes.
          `lower`, `upper`: The 95 % interval.
          `reference_time`: The reference time.
          `features`: The size of the class.
      estimates: table
          Each class in each group.
          `class`: The class.
          `condition`: The condition.
          `features`: The size of the class.
          `location`: The Hodges-Lehmann estimate.
          `scale`: The median standard deviation.
          `time`: The time.
          `values`: The number of values used.
          `zeros`: The number of zeros.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("momentum", data, given)


def simulate(
    *,
    study: Literal["culture", "benchmark", "metabolism", "ridges", "icarh", "lcms"] | None = None,
    replicates: int | None = None,
    times: int | None = None,
    field: float | None = None,
    noise: float | None = None,
    compounds: int | None = None,
    conditions: int | None = None,
    signals: int | None = None,
    observed: float | None = None,
    saturation: float | None = None,
    exchange: float | None = None,
    growth: float | None = None,
    start: Literal["random", "pulse", "enzymes"] | None = None,
    pulses: Sequence[int] | int | None = None,
    lines: int | None = None,
    overlap: float | None = None,
    gaussian: float | None = None,
    phase: float | None = None,
    subjects: int | None = None,
    features: int | None = None,
    omic_features: int | None = None,
    pathways: int | None = None,
    membership: float | None = None,
    wrong: float | None = None,
    autoregression: float | None = None,
    subject_sd: float | None = None,
    binary_dose: bool | None = None,
    missing: float | None = None,
    changed: int | None = None,
    effect: float | None = None,
    unknowns: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""simulate: Simulates a study with a known answer, for learning or for testing an analysis.

    Parameters
      study: `culture`, `benchmark`, `metabolism`, `ridges`, `icarh` or `lcms`; required
          One of the choices below.

    With `study: culture`
      1H NMR spectra of a fungus that grows on glucose, with and without oxygen.
      replicates: a whole number from 1 up to 10; default 3
          The number of cultures in each condition.
      times: a whole number from 5 up to 200; default 30
          The number of spectra of each culture, over 12 hours.
      field: a number from 200 up to 1200; default 600
          The spectrometer's 1H frequency, in MHz.
      noise: a number from 0 up to 100; default 0.015
          The standard deviation of the noise. A one-proton singlet at 1 mM has height 1.

    With `study: benchmark`
      Signals of a random reaction network: the benchmark of Wu et al. (2022).
      compounds: a whole number from 10 up to 500; default 100
          The number of compounds. Four fifths of them form three clusters.
      conditions: a whole number from 1 up to 1000; default 10
          The number of conditions, each with random starting levels. With one seed, adding more keeps
          the network and the earlier conditions.
      replicates: a whole number from 1 up to 100; default 3
          The number of experiments in each condition. They differ only by noise.
      times: a whole number from 3 up to 1000; default 26
          The number of time points, from 0 to 5.
      signals: a whole number from 1 up to 100; default 5
          The most signals that one compound gives. With 1, the signal is the concentration.
      observed: a number above 0 up to 1; default 0.5
          The fraction of signals that are measured.
      noise: a number from 0 up to 100; default 0.02
          The standard deviation of the noise, relative to a signal's own over time.
      saturation: a number from 0 up to 1000; default 0
          Raise this for more saturated enzymes. It is one over the Michaelis constant, with levels
          starting between 0 and 1. Set 0 for mass action.
      exchange: a number from 0 up to 100; default 0
          Lets compounds flow in and out. It is the largest outflow rate constant, and twice the largest
          inflow. 0 is a closed system.
      growth: a number from 0 up to 100; default 0
          The typical growth rate of an unmeasured biomass, which speeds up every reaction and makes
          every compound.

    With `study: metabolism`
      Enzyme kinetics on random pathways, for the rate network.
      compounds: a whole number from 2 up to 500; default 25
          The number of compounds, cofactors included.
      conditions: a whole number from 1 up to 1000; default 10
          The number of conditions. With one seed, adding more keeps the network and the earlier
          conditions.
      start: `random`, `pulse` or `enzymes`; default `random`
          What differs between the conditions.
          `random`: All starting levels vary about twofold, and one or two are raised fivefold more.
          `pulse`: One compound is added, at five times its usual level.
          `enzymes`: The amount of every enzyme varies about twofold.
      pulses: a list
          With `start: pulse`, the compounds to add, one for each condition in turn. By default,
          measured ones at random.
      replicates: a whole number from 1 up to 100; default 3
          The number of experiments in each condition. They differ only by noise.
      times: a whole number from 3 up to 1000; default 40
          The number of time points from 0 to 1, during which most compounds turn over a few times.
      observed: a number above 0 up to 1; default 1
          The fraction of compounds that are measured.
      noise: a number from 0 up to 100; default 0.03
          The standard deviation of the noise, relative to a compound's mean level.
      saturation: a number from 0 up to 1000; default 1
          A typical concentration divided by its Michaelis constant. 0 gives mass action.
      growth: a number from 0 up to 100; default 0
          The typical growth rate of an unmeasured biomass, which grows tenfold and speeds up every
          reaction.

    With `study: ridges`
      A benchmark for `extract`: multiplets that overlap and drift through each other.
      lines: a whole number from 10 up to 1000; default 200
          The number of peaks.
      times: a whole number from 5 up to 1000; default 52
          The number of spectra, over 11 hours.
      overlap: a number from 0.02 up to 0.7; default 0.3333333333333333
          Roughly what fraction of peaks lie within half a width of another.
      gaussian: a number from 0 up to 0.8; default 0.6
          The Gaussian part of the peak shape, relative to a typical width. 0 gives Lorentzian peaks.
      phase: a number from -45 up to 45; default 4
          The phase error, in degrees.

    With `study: icarh`
      Two groups with a dose, a second omic and perturbed pathways, for the `icarh` step.
      subjects: a whole number from 2 up to 1000; default 22
          The number of subjects. The first half are the controls.
      times: a whole number from 2 up to 1000; default 7
          The number of time points.
      features: a whole number from 2 up to 2000; default 40
          The number of features.
      omic_features: a whole number from 0 up to 200; default 1
          The number of features in the second omic, or 0 for none.
      pathways: a whole number from 0 up to 500; default 11
          The number of pathways. About half are perturbed.
      membership: a number above 0 up to 1; default 0.3
          The chance that a feature is in a pathway.
      wrong: a number from 0 up to 1; default 0
          The fraction of each pathway's members that `distances` lists wrongly.
      autoregression: a number from 0 up to 1; default 0
          How strongly a value may depend on the one before: the largest size of `theta`.
      subject_sd: a number from 0 up to 100; default 0
          The standard deviation between subjects. That of the noise is about 1.
      binary_dose: `true` or `false`; default `false`
          Uses a dose of 0 in controls and 1 in cases. Otherwise the dose varies, and is 4 higher in
          cases.
      missing: a number from 0 up to 0.9; default 0
          The chance that a value is missing.

    With `study: lcms`
      Unidentified LC-MS features of a made-up metabolic model, in which some pathways change.
      pathways: a whole number from 2 up to 200; default 24
          The number of pathways, of 12 compounds each.
      changed: a whole number from 0 up to 200; default 2
          How many of them the treatment changes.
      effect: a number from -10 up to 10; default 1
          Their log2 fold change. A time course reaches it at the end.
      unknowns: a whole number from 0 up to 20000; default 1000
          The number of features that are not in the model.
      replicates: a whole number from 1 up to 50; default 8
          The number of experiments in each condition.
      times: a whole number from 1 up to 20; default 1
          The number of time points, an hour apart.

    Outputs
      spectra: spectra
          For `culture` and `ridges`, the spectra.
      concentrations: series
          For `culture`, the true concentrations in mM, and each sample's `ph`.
      lines: table
          For `culture`, the true peaks.
          `compound`: The compound.
          `ppm`: The position at the median pH.
          `min_ppm`, `max_ppm`: The range of its drift.
          `height`: The height at 1 mM.
      series: series
          For `benchmark`, `metabolism`, `icarh` and `lcms`, the measured values.
      true_edges: table
          For `benchmark` and `metabolism`, the true edges between all compounds.
          `source`: The source.
          `target`: The target.
          `type`: Either `reaction`, `regulation`, or `equilibrium` for a reaction that stays near
          equilibrium.
          `reversible`: Whether it also runs backwards.
          `combined`: Whether the reaction involves several compounds.
          `rate_constant`: The rate constant.
      true_clusters: table
          For `benchmark`, the true clusters.
          `feature`: The feature.
          `compound`: The compound.
          `cluster`: The cluster, or 0 for none.
      model: model
          For `lcms`, the metabolic model. Its first pathways are those that change.
      true_names: names
          For `lcms`, the true `compound` of each `feature` in the model.
      true_ridges: table
          For `ridges`, the true peaks, wherever they reach 3 times the noise.
          `ridge`: The ridge.
          `time`: The time.
          `ppm`: The ppm.
          `height`: The height.
          `compound`: The compound.
          `width`: The width at half height, in ppm.
          `moving`: Whether it drifts through its neighbours.
          `clearance`: The distance to the nearest peak, in peak widths.
      omic: series
          For `icarh`, the second omic.
      dose: table
          For `icarh`, the dose of each sample.
          `experiment`: The experiment.
          `time`: The time.
          `dose`: The dose.
      distances: distances
          For `icarh`, the pathways to give to the analysis.
      true_pathways: table
          For `icarh`, the true pathways.
          `pathway`: The pathway.
          `members`: The number of members.
          `perturbed`: Whether it differs between the groups.
          `phi_control`, `phi_case`: The true `phi` in each group.
          `wrong`: The number of members listed wrongly.
      true_effects: table
          For `icarh`, each true `alpha`, `beta` and `theta`.
          `parameter`: The parameter.
          `value`: The value.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("simulate", None, given)


def evaluate(
    data: Source,
    /,
    *,
    truth: Source | None = None,
    compounds: Source | None = None,
    draws: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    r"""evaluate: Scores a network, clusters or perturbed pathways against a known truth, and shows what
    chance would score.

    Ports
      from: network or clusters or table
          The result to score: a network, clusters, arrows (`source,target,score`, optionally
          `selected`) or pathways (`pathway,score`, optionally `perturbed`).
      truth: table or model
          For a network, a metabolic model or the true edges: `from,to` or `source,target`, and
          optionally `reversible`. For clusters, `feature,cluster`, where 0 is none. For pathways,
          `pathway,perturbed`.
      compounds: table; optional
          For a network, `feature,compound` if the true edges are between compounds, and `cluster` to
          judge the network's communities too.

    Parameters
      draws: a whole number from 1 up to 10000; default 20
          How many random results are averaged for the column `random`.

    Outputs
      metrics: table
          The scores.
          `metric`: The metric.
          `value`: The value.
          `random`: The mean score of random results of the same size.
      roc: table
          For pathways, the ROC curve.
          `threshold`: The lowest score counted as perturbed.
          `false_positive_rate`: The false-positive rate.
          `true_positive_rate`: The true-positive rate.
    """
    given = {key: value for key, value in locals().items() if key != "data"}
    return run_step("evaluate", data, given)


@overload
def step(
    kind: Literal["preprocess"],
    data: Source,
    /,
    *,
    times: Mapping[str, Any] | None = None,
    reference: Mapping[str, Any] | None = None,
    keep: Mapping[str, Any] | None = None,
    exclude: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
    baseline: Mapping[str, Any] | None = None,
    normalise: Mapping[str, Any] | None = None,
    collapse: Mapping[str, Any] | None = None,
    common_axis: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["quantify"],
    data: Source,
    /,
    *,
    library: Source | Sequence[Source] | None = None,
    compounds: Sequence[str] | str | None = None,
    standard: Mapping[str, Any] | None = None,
    unit: str | None = None,
    labelled: bool | Sequence[str] | str | None = None,
    windows: Mapping[str, Any] | None = None,
    factors: Mapping[str, Any] | None = None,
    fdr: float | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["extract"],
    data: Source,
    /,
    *,
    corrections: Source | None = None,
    min_snr: float | None = None,
    min_points: int | None = None,
    line_width: float | None = None,
    curvature: float | None = None,
    fit: bool | None = None,
    measure: Literal["area", "height"] | None = None,
    baseline: bool | None = None,
    fill: Literal["measure", "hold"] | None = None,
    matching: Literal["optimal", "paper"] | None = None,
    tolerance: float | None = None,
    min_experiments: int | None = None,
    absent: Literal["measure", "missing"] | None = None,
    regions: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
    negative: bool | None = None,
    water: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["transform"],
    data: Source,
    /,
    *,
    names: Source | None = None,
    do: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
    wide: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["merge"],
    data: Source | Sequence[Source],
    /,
    *,
    by: Literal["experiments", "features"] | None = None,
    prefixes: Sequence[str] | str | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["qc"],
    data: Source,
    /,
    *,
    correct: Mapping[str, Any] | None = None,
    outliers: float | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["pca"],
    data: Source,
    /,
    *,
    components: int | None = None,
    standardise: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["compare"],
    data: Source,
    /,
    *,
    case: str | Mapping[str, Any] | None = None,
    control: Sequence[str | Mapping[str, Any]] | str | Mapping[str, Any] | None = None,
    test: Literal["welch", "student", "paired", "mann-whitney", "curve"] | None = None,
    per: Literal["subject", "sample"] | None = None,
    absent: Literal["undetected", "unknown"] | None = None,
    permutations: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["regression"],
    data: Source,
    /,
    *,
    formula: str | None = None,
    test: str | None = None,
    moderate: bool | None = None,
    control: str | None = None,
    contrasts: Mapping[str, Any] | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["profiles"],
    data: Source,
    /,
    *,
    clusters: Literal["auto"] | int | None = None,
    fdr: float | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["smooth"],
    data: Source,
    /,
    *,
    preset: Literal["adaptive", "paper"] | None = None,
    derivative: int | None = None,
    lambda_: Literal["gcv"] | float | None = None,
    lambda_axis: Literal["step", "time"] | None = None,
    min_log10_lambda: float | None = None,
    max_log10_lambda: float | None = None,
    gamma: float | None = None,
    extrapolate: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["growth"],
    data: Source,
    /,
    *,
    biomass: str | None = None,
    decay: Mapping[str, Any] | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["flux"],
    data: Source,
    /,
    *,
    reactions: Source | None = None,
    biomass: str | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["fpca"],
    data: Source,
    /,
    *,
    components: int | None = None,
    of: Literal["values", "rates"] | None = None,
    preset: Literal["adaptive", "paper"] | None = None,
    standardise: bool | None = None,
    min_signal: float | None = None,
    ends: Literal["hold", "trim", "drop"] | None = None,
    align: Literal["time", "stretch"] | None = None,
    lambda_: Literal["gcv"] | float | None = None,
    lambda_axis: Literal["step", "time"] | None = None,
    min_log10_lambda: float | None = None,
    max_log10_lambda: float | None = None,
    gamma: float | None = None,
    harmonic_lambda: float | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["network"],
    data: Source,
    /,
    *,
    known: Source | None = None,
    method: Literal["correlation", "kinetic", "rate"] | None = None,
    preset: Literal["paper", "package"] | None = None,
    fdr: float | None = None,
    quantile: float | None = None,
    min_rho: float | None = None,
    nearest: int | None = None,
    min_shared: int | None = None,
    targets: Sequence[str] | str | None = None,
    drop_flat: bool | None = None,
    collapse: bool | float | None = None,
    ends: Literal["hold", "trim", "drop"] | None = None,
    absent: Literal["drop", "zero"] | None = None,
    screening: int | bool | None = None,
    products: bool | None = None,
    squares: bool | None = None,
    model_terms: int | None = None,
    smaller_models: bool | None = None,
    models: Sequence[Sequence[str] | str] | Sequence[str] | str | None = None,
    intercept: bool | None = None,
    regression: Literal["derivative", "integrated"] | None = None,
    unit: Literal["condition", "experiment"] | None = None,
    penalty: int | None = None,
    folds: int | None = None,
    average_replicates: bool | None = None,
    hold_out: bool | None = None,
    score: Literal["mean_absolute", "max_absolute", "mean_relative", "max_relative"] | None = None,
    best_models: int | None = None,
    inclusive_tail: bool | None = None,
    cutoff: float | None = None,
    min_pairs: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["cluster"],
    data: Source,
    /,
    *,
    method: Literal["leiden", "greedy", "mcl"] | None = None,
    inflation: float | None = None,
    resolution: float | None = None,
    starts: int | None = None,
    weighted: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["bootstrap"],
    data: Source,
    /,
    *,
    names: Source | None = None,
    rounds: int | None = None,
    resample: Literal["experiments", "features", "residuals"] | None = None,
    cutoff: float | None = None,
    block: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["annotate"],
    data: Source,
    /,
    *,
    library: Source | None = None,
    evidence: Source | None = None,
    nucleus: str | None = None,
    field: float | None = None,
    max_offset: float | None = None,
    tolerance: float | None = None,
    resolution: float | None = None,
    min_score: float | None = None,
    leftovers: bool | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["enrichment"],
    data: Source,
    /,
    *,
    sets: Source | None = None,
    model: Source | None = None,
    series: Source | None = None,
    names: Source | None = None,
    method: Literal["sets", "mummichog", "gsea"] | None = None,
    min_size: int | None = None,
    cutoff: float | None = None,
    mode: Literal["positive", "negative", "mixed", "neutral", "pos_default", "dpj", "generic_positive"] | None = None,
    tolerance_ppm: float | None = None,
    rt_window: float | None = None,
    primary_ion: bool | None = None,
    adducts: Sequence[str] | str | None = None,
    extra_adducts: Sequence[str] | str | None = None,
    permutations: int | None = None,
    compat: Literal["v1", "v2"] | None = None,
    distribution: Literal["rank", "gamma"] | None = None,
    modules: bool | None = None,
    alpha: float | None = None,
    min_evidence: int | None = None,
    case: str | Mapping[str, Any] | None = None,
    control: str | Mapping[str, Any] | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["icarh"],
    data: Source,
    /,
    *,
    omic: Source | None = None,
    dose: Source | None = None,
    pathways: Source | None = None,
    names: Source | None = None,
    control: str | None = None,
    case: str | None = None,
    tau: float | None = None,
    shrunk: float | None = None,
    phi_prior: Literal["beta", "uniform"] | None = None,
    scale: bool | None = None,
    chains: int | None = None,
    draws: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["momentum"],
    data: Source,
    /,
    *,
    reference: str | None = None,
    mass: str | None = None,
    class_: str | None = None,
    zeros: Literal["keep", "drop"] | None = None,
    permutations: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["simulate"],
    /,
    *,
    study: Literal["culture", "benchmark", "metabolism", "ridges", "icarh", "lcms"] | None = None,
    replicates: int | None = None,
    times: int | None = None,
    field: float | None = None,
    noise: float | None = None,
    compounds: int | None = None,
    conditions: int | None = None,
    signals: int | None = None,
    observed: float | None = None,
    saturation: float | None = None,
    exchange: float | None = None,
    growth: float | None = None,
    start: Literal["random", "pulse", "enzymes"] | None = None,
    pulses: Sequence[int] | int | None = None,
    lines: int | None = None,
    overlap: float | None = None,
    gaussian: float | None = None,
    phase: float | None = None,
    subjects: int | None = None,
    features: int | None = None,
    omic_features: int | None = None,
    pathways: int | None = None,
    membership: float | None = None,
    wrong: float | None = None,
    autoregression: float | None = None,
    subject_sd: float | None = None,
    binary_dose: bool | None = None,
    missing: float | None = None,
    changed: int | None = None,
    effect: float | None = None,
    unknowns: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
@overload
def step(
    kind: Literal["evaluate"],
    data: Source,
    /,
    *,
    truth: Source | None = None,
    compounds: Source | None = None,
    draws: int | None = None,
    seed: int | None = None,
    each: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result: ...
def step(kind: str, data: Any = None, /, **parameters: Any) -> Result:
    """Runs a built-in analysis on data in memory, and gives its outputs by name.

    `data` is what a workflow calls `from`: a frame, an array, a path or an earlier result. The other ports and the
    parameters have the names that they have in a workflow, and `help(metaboloom.steps.KIND)` lists them. Write
    `lambda_` for `lambda`. `each` sweeps parameters, `jobs` limits the cores, and `progress=False` hides the progress.
    """
    return run_step(kind, data, parameters)
