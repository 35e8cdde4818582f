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
    r"""preprocess: Prepares spectra for `extract`. What is asked for is done in the order of the parameters
    here.

    Ports
      from: spectra
          One time series of spectra, or a sheet of them.

    Parameters
      times: a map
          Keeps only the spectra of these times, such as `{max: 11}`.
      times.min: a number
          The lowest value that is included, if there is one.
      times.max: a number
          The highest.
      reference: a map
          Moves the axis, to put a standard at its place (`{ppm: 0}`) or by a known amount (`{shift:
          -0.077}`).
      reference.ppm: a number
          Where the standard belongs. If neither this nor `shift` is given, 0, as for DSS and TSP.
      reference.tolerance: a number above 0; default 0.2
          How far from there it may lie. The tallest peak that near is taken; at 0 ppm, the tallest
          sharp one.
      reference.per: `spectrum` or `experiment`; default `spectrum`
          What is moved as one. `spectrum`: Every spectrum by its own standard, which also removes a
          wobble of the field. `experiment`: All spectra of an experiment by the standard in their mean,
          for a weak or passing peak.
      reference.shift: a number
          A number of ppm to add to the axis, where there is no standard.
      keep: a map
          Keeps only this range of ppm, such as `{min: -0.5, max: 10}`.
      keep.min: a number
          The lowest value that is included, if there is one.
      keep.max: a number
          The highest.
      exclude: a list; default `[]`
          Ranges of ppm that are set to zero, such as `[{min: 4.7, max: 5}]` for water. `extract` passes
          over them.
      exclude.min: a number
          The lowest value that is included, if there is one.
      exclude.max: a number
          The highest.
      baseline: a map
          Subtracts a smooth baseline from each spectrum: `{}`, or `{width: 1}`.
      baseline.width: a number above 0
          The length in ppm of the shortest roll to remove. If not set, a tenth of the spectrum. Humps
          that broad are removed too.
      normalise: a map
          Divides each spectrum by the size of a standard, such as `{min: -0.1, max: 0.1}`.
      normalise.min: a number
          The lowest ppm of the standard's range.
      normalise.max: a number
          The highest.
      normalise.method: `peak_area`, `height` or `area`; default `peak_area`
          What is measured there. `peak_area`: The integral above a straight line between the ends of
          the range. It does not change with the shims. `height`: The tallest peak, as in Wu et al.
          (2022). It suits `extract` with `measure: height`. `area`: The integral over ppm. Over the
          whole spectrum, this is total-area normalisation.
      collapse: a map
          Joins neighbouring spectra for less noise, such as `{size: 3}`.
      collapse.size: a whole number from 1
          How many spectra are joined.
      collapse.method: `mean`, `sum` or `moving`; default `mean`
          How they are joined. `mean`: The mean of each block, at its mean time. `sum`: The sum of each
          block, at the time of its last spectrum, as in Wu et al. (2022). `moving`: A centred moving
          average, shorter at the ends. Neighbours then share their noise, so curves look surer than
          they are.
      common_axis: `true` or `false`; default `false`
          Whether all experiments are put on one even axis over the range that they share. `extract`
          does not need it.

    Outputs
      spectra: spectra
          The prepared spectra.
      changes: table
          What was done to each spectrum, before collapsing.
          `experiment`: Its experiment.
          `time`: Its time.
          `shift`: What was added to its axis, in ppm.
          `standard`: What it was divided by.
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
    r"""quantify: Finds the compounds in 1H NMR spectra, and measures each in every spectrum. A name comes
    with its probability. Confirm those that matter by adding the pure compound, or with a 2D spectrum.

    Ports
      from: spectra
          Phased spectra: a time series, unrelated samples, or a sheet of either.
      library: a list of library; optional
          Compounds of your own, as tables, GISSMO XML or NMR-STAR files. They join the built-in ones,
          and replace any of the same name.

    Parameters
      compounds: a list; default `[]`
          The only compounds to look for, such as those of a known medium. They then need less evidence.
          If there are none, the whole library.
      standard: a map
          A compound of known concentration, as in `{compound: DSS, concentration: 0.5}`. Without one,
          an amount is the area of one proton.
      standard.compound: text
          Its name in the library, or that of its window.
      standard.concentration: a number above 0
          In `unit`.
      standard.time: a number
          If set, it has that concentration only at this time, as a substrate has at the start.
          Otherwise every spectrum is scaled to it.
      unit: text; default `mM`
          The unit of the standard's concentration.
      labelled: `true` or `false` or a list; default `false`
          The compounds that may also be there with every carbon 13C, or `true` for all. Such a form is
          named like `13C-acetate`.
      windows: a map; default `{}`
          For other nuclei, in place of the library: ranges of ppm by name, as in `{G6P: {min: 4.5, max:
          4.9, nuclei: 1}}`. The lines in each are summed.
      factors: a map; default `{}`
          A factor on the amount of some compounds, as in `{formate: 1.15}`, where a short relaxation
          delay lowers their signal.
      fdr: a number above 0 up to 1; default 0.1
          The share of the names that may be false. Lower it for a shorter and surer list.

    Outputs
      series: series
          Each compound that was found, in every spectrum, with `lower,upper` as a 95 % interval. Its
          features say the `unit`, and which names are `doubtful` or `unchecked`.
      compounds: table
          Every compound that was looked for, the surest first.
          `compound`: Its name.
          `score`: The natural logarithm of how much better it fits than its decoys do. A lone singlet
          can reach about 4.
          `q_value`: The share of false names that is expected among it and all that are surer.
          `selected`: Whether it is in the series.
          `probability`: That it is present, given the score, its rivals, and whether it is a common
          compound.
          `doubtful`: Whether it is selected with a probability below 0.9.
          `unchecked`: Whether the library's entry was never compared with a measured spectrum.
          `multiplets`: The number of its multiplets, if it was fitted.
          `clear`: How many of them stand clear.
          `ties`: The compounds that explain the same lines about as well, with `|` between them.
          `experiment`: That of the spectrum in which it is clearest.
          `time`: The time of that spectrum.
          `kegg`: Its KEGG id.
          `hmdb`: Its HMDB id.
          `chebi`: Its ChEBI id.
      unknowns: series
          The area of each line that no compound explains, on the scale of one proton of `series`.
      residuals: spectra
          What the compounds leave of the spectra. `extract` can follow the lines in them.
      enrichment: series
          With `labelled`, the share of each compound that is all 13C.
      spectra: table
          What was found out about each spectrum.
          `experiment`: Its experiment.
          `time`: Its time.
          `field`: In MHz.
          `offset`: How far its axis lies above that of DSS, in ppm.
          `ph`: The pH that fits the shifts. It is rough, and means little without a compound that
          titrates near it.
          `line_width`: The width of a line at half height, in Hz.
          `explained`: The share of its sharp signal that the compounds explain.
          `searched`: Whether it was searched with the whole library.
      fits: table
          The fit around the multiplets of each compound, in the spectrum in which it is clearest.
          `compound`: Whose multiplet it is.
          `range`: The number of the range, within the compound.
          `ppm`: On the axis of DSS.
          `spectrum`: The intensity, above the baseline of the range.
          `fit`: That of all compounds that were found.
          `own`: That of this compound.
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
    r"""extract: Follows every line through a time series of NMR spectra, measures its area, and matches the
    lines of all experiments into features.

    Ports
      from: spectra
          Phased spectra: one time series, or a sheet of them.
      corrections: table; optional
          Rows of `action` (`drop`, `merge` or `name`), `feature` (its ppm or name) and `to` (the
          feature to merge into, or the name). `drop` can be limited to one `experiment`.

    Parameters
      min_snr: a number from 4; default 6
          The signal-to-noise ratio that the best quarter of a ridge must reach. Single peaks are looked
          for from 4.
      min_points: a whole number from 2; default 5
          In how many spectra a ridge must be seen. Half as many do for a strong line that is there in
          the first or the last spectrum.
      line_width: a number above 0
          The full width of a typical line at half height, in ppm. If not set, it is estimated for each
          experiment.
      curvature: a number above 0
          If set, peaks are found by RTExtract's curvature test, with this limit on the Gaussian
          curvature. Wu et al. (2020) use 1, for spectra normalised to their standard.
      fit: `true` or `false`; default `true`
          Whether the tracked lines are fitted together, which separates overlapped lines, finds hidden
          ones and gives areas. Otherwise heights are read off the spectra.
      measure: `area` or `height`
          What `value` is. If not set, the `area`, or the `height` with `fit: false`. `area`: The line's
          integral, which follows the amount whatever the shims do. `height`: Its height, as in Wu et
          al. (2022). A line that broadens becomes lower.
      baseline: `true` or `false`; default `true`
          With `fit: false`, whether heights are measured from the local baseline. Otherwise they are
          measured from zero, as in Wu et al. (2022).
      fill: `measure` or `hold`; default `measure`
          With `fit: false`, a ridge's height in the spectra in which it was not seen. `measure`: The
          height of the spectrum where the line is expected, so that a compound that is used up falls to
          zero. `hold`: The nearest tracked height, as in Wu et al. (2022).
      matching: `optimal` or `paper`; default `optimal`
          How the ridges of different experiments become features. `optimal`: By optimal assignment on
          position and drift, whatever the order of the experiments. `paper`: Mutual nearest neighbours,
          experiment by experiment. Only features found in every one are kept.
      tolerance: a number above 0
          How far apart, in ppm, the ridges of a feature may lie. If not set, 0.01, or for `optimal`
          three quarters of a line width if that is more.
      min_experiments: a whole number from 1; default 1
          In how many experiments a feature must be tracked to enter the series.
      absent: `measure` or `missing`; default `measure`
          What a feature holds in the experiments in which it was not tracked. `measure`: What the
          fitted lines leave where the other experiments have the line. Missing if one of those lies
          within a line width. `missing`: Missing values.
      regions: a list; default `[]`
          Ranges of ppm, such as `[{min: 0.5, max: 4.5}, {min: 5}]`. Only the features within them enter
          the series. If there are none, -1 to 11 ppm for 1H, and all for other nuclei.
      regions.min: a number
          The lowest value that is included, if there is one.
      regions.max: a number
          The highest.
      negative: `true` or `false`; default `true`
          Whether lines that point downwards enter the series, with negative values.
      water: `true` or `false`; default `false`
          Whether the residual water of 1H spectra, and the lines that it covers, enter the series.

    Outputs
      series: series
          The area of every feature in every spectrum. Where its line was not seen, it is `imputed`, and
          also `below_limit` if it was too small to see.
      features: table
          Each feature's `ppm`, the range of its drift, the `snr` and `quality` of its strongest ridge,
          and the number of `experiments` in which it was tracked.
      ridges: table
          Every ridge in every spectrum.
          `experiment`: Its experiment.
          `feature`: Its feature.
          `time`: The time of the spectrum.
          `ppm`: Its position there.
          `value`: Its area or its height, as `measure` says.
          `imputed`: Whether it was not seen there.
          `area`: Its area, if the lines were fitted.
          `in_series`: Whether the ridge is in `series`.
          `snr`: The ridge's signal-to-noise ratio.
          `quality`: The verdict on the ridge.
          `height`: Its height.
          `width`: Its fitted width at half height, in ppm.
      experiments: table
          What the spectra of each experiment were like.
          `experiment`: Its name.
          `condition`: Its condition.
          `spectra`: The number of its spectra.
          `noise`: The standard deviation of their noise.
          `line_width`: The typical width at half height, in ppm.
          `gaussian_share`: How Gaussian the fitted lines are, from 0 to 1.
          `phase`: Their error of phase, in degrees.
          `offset`: How far its axis lies above that of the features, in ppm.
          `ridges`: The number of its ridges.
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
    r"""transform: Prepares a series by a list of operations, applied in order.

    Ports
      from: series
          The series to prepare.
      names: names; optional
          Becomes the features' attribute `compound` before the first operation, as `combine` needs.

    Parameters
      do: a list; default `[]`
          The operations, such as `[{select: {condition: [aerobic]}}, {log: {base: 2}}]`.
      do.select: a map
          Keeps what the selector picks.
      do.drop: a map
          Removes what the selector picks.
      do.filter: a map
          A class is the study samples of one condition at one time.
      do.filter.max_missing: a number from 0 up to 1
          The greatest share of the study samples in which a feature may be missing.
      do.filter.max_missing_in_a_condition: a number from 0 up to 1
          The same, but one condition that meets it is enough, so that a feature that another lacks is
          kept.
      do.filter.min_intensity: a number
          The mean that a feature must reach in at least one class (a condition at one time).
      do.filter.max_cv: a number from 0
          The greatest coefficient of variation within classes, as a mean over them.
      do.filter.min_cv: a number from 0
          The least coefficient of variation over all study samples.
      do.filter.max_qc_cv: a number from 0
          The greatest coefficient of variation in the QC samples.
      do.filter.min_blank_ratio: a number from 0
          How many times its mean in the blanks a feature must reach in at least one class.
      do.filter.most_variable: a whole number from 1
          How many features to keep, of those that pass: the ones with the widest interquartile range.
      do.filter.outliers: a number from 1
          Removes a sample that is further from its class than others are, by this many robust standard
          deviations. Try 4.
      do.impute: a map
          Fills in missing values.
      do.impute.method: `half_minimum`, `minimum`, `median`, `interpolate` or `neighbours`
          How a value is made up. If neither this nor `value` is given, `half_minimum`. `half_minimum`:
          Half the feature's least positive value, for what lay below detection. `minimum`: The
          feature's least value. `median`: The feature's median. `interpolate`: A straight line between
          the times before and after. The ends of a curve stay missing. `neighbours`: The mean of the
          most similar samples that have the feature.
      do.impute.value: a number
          One number for all that is missing.
      do.impute.neighbours: a whole number from 1; default 5
          For `neighbours`, how many.
      do.average: a map
          Averages technical replicates.
      do.average.by: a list; default `["subject"]`
          The columns of the samples in which replicates agree, beside the condition and the time.
          `[condition]` gives mean curves.
      do.normalise: a map
          Removes differences in dilution.
      do.normalise.method: `total`
          By the sum of the sample's values.
      do.normalise.method: `median`
          By their median.
      do.normalise.method: `quotient`
          By their median ratio to a reference: the median QC sample, or without three of those the
          median study sample.
      do.normalise.method: `standard`
          By an internal standard.
      do.normalise.standard: a map
          Picks the standard, as in `{feature: [DSS]}`. Several features are summed.
      do.normalise.method: `first`
          Each curve by its value at the experiment's first time.
      do.correct: a map
          Removes the instrument's drift.
      do.correct.drift: `true` or `false`; default `true`
          Whether the drift within each batch is followed. If not, only the batches' levels are made to
          agree.
      do.correct.order: text
          The column of the samples that gives their order of injection. If not set, `order`, `injection
          order` or `run order`.
      do.correct.span: a number from 0.05 up to 1; default 0.75
          The share of a batch's QC samples that each point of the drift rests on.
      do.log: a map
          Takes logarithms.
      do.log.base: a number above 1; default 2
          The base.
      do.log.offset: a number; default 0
          Added to every value first. What is still not positive becomes missing.
      do.scale: a map
          Centres or scales each feature.
      do.scale.method: `unit`, `pareto`, `centre`, `range` or `maximum`; default `unit`
          What is done to each feature. `unit`: Mean 0 and standard deviation 1, also called
          autoscaling. `pareto`: Mean 0, and divided by the square root of the standard deviation.
          `centre`: Mean 0. `range`: From 0 to 1. `maximum`: Divided by its largest absolute value.
      do.scale.per: `study` or `experiment`; default `study`
          Over which samples its centre and its spread are taken. `study`: All but QC samples and
          blanks, which are then scaled alike. `experiment`: Each time course apart.
      do.resample: a map
          Without any of these, a typical experiment's times are used, within the span that all share.
      do.resample.times: a list
          The times themselves. Those beyond an experiment's own are missing there.
      do.resample.step: a number above 0
          The multiples of this, within the span that all experiments share.
      do.resample.points: a whole number from 2 up to 100000
          This many even times over that span.
      do.combine: a map
          Joins the ridges of each compound.
      do.combine.by: text; default `compound`
          The attribute that says which features belong together.
      do.combine.method: `weighted`, `paper` or `sum`; default `weighted`
          How the ridges become one value: on the scale of the tallest, or as their sum. `weighted`: One
          factor for each ridge in the whole study, and taller ridges count for more. Experiments stay
          comparable. `paper`: Within each experiment, from tracked points lifted to be positive, and
          all ridges count alike. `sum`: Their areas are added, as those of anomers or of the lines of a
          multiplet should be.
      do.combine.keep_unnamed: `true` or `false`; default `false`
          Whether features without that attribute stay, each as it is.
      do.calibrate: a map
          Puts one kind of spectrum on the scale of another.
      do.calibrate.features: a map
          Picks the features to multiply, as in `{source: [hsqc]}`.
      do.calibrate.standard: a map
          Picks the shared compound's lines among them. They are summed.
      do.calibrate.reference: a map
          Picks its lines on the scale to reach. They are summed.
      do.calibrate.threshold: a number from 0 below 1; default 0.1
          The times count until either sum last exceeds this share of its maximum.
      do.summarise: a map
          Reduces each curve to one number.
      do.summarise.of: `auc`, `mean`, `change`, `initial_rate`, `max_rate` or `time_of_peak`
          Which number. `auc`: The area under it, by trapezoids. `mean`: That area over its span, so
          that uneven times do not weigh on it. `change`: The last value less the first. `initial_rate`:
          The rate at its first time, as `smooth` gives it. `max_rate`: The rate where it is steepest,
          which is negative if it falls there. `time_of_peak`: The time of its highest value.
      wide: `true` or `false`; default `false`
          Whether the result is also written with a column for each feature.

    Outputs
      series: series
          The prepared series.
      changes: table
          What each operation did: a summary, and a row for each feature or sample that it removed,
          filled or scaled.
          `number`: The operation's place in `do`, from 1.
          `operation`: Its name.
          `feature`: The feature that it changed, if it is about one.
          `sample`: The sample, if it is about one.
          `change`: What it did.
          `value`: The number behind that, such as a factor.
      wide: table
          With `wide: true`, the series with a row for each sample.
          `sample`: Its name.
          `experiment`: Its experiment.
          `condition`: Its condition.
          `time`: Its time, if the series has times.
          `…`: The value of each feature.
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
          What each series adds. `experiments`: More experiments. Features are matched by name.
          `features`: More features. Samples are matched by experiment and time.
      prefixes: a list; default `[]`
          One for each series, put before the names of what it adds, where those would clash. Features
          also get it as their attribute `source`.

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
    r"""qc: Shows how well each feature and sample was measured, and what a correction for drift would gain.
    It changes no data.

    Ports
      from: series
          The series as measured, with its QC samples and blanks.

    Parameters
      correct: a map; default `{"drift":true,"order":null,"span":0.75}`
          The correction to try, as in `transform`. Without an injection order, only batches are
          corrected.
      correct.drift: `true` or `false`; default `true`
          Whether the drift within each batch is followed. If not, only the batches' levels are made to
          agree.
      correct.order: text
          The column of the samples that gives their order of injection. If not set, `order`, `injection
          order` or `run order`.
      correct.span: a number from 0.05 up to 1; default 0.75
          The share of a batch's QC samples that each point of the drift rests on.
      outliers: a number from 1; default 4
          A sample is called outlying if it is this many robust standard deviations further from its
          group than others are.

    Outputs
      features: table
          The quality of each feature.
          `feature`: Its name.
          `rsd`: Its standard deviation in the QC samples, over its mean there. Above 0.3 is poor.
          `d_ratio`: That standard deviation over the one in the study samples. Above 0.5, noise is much
          of what varies.
          `detection_rate`: The share of the QC samples in which it was found or, without any, of the
          study samples.
          `blank_ratio`: Its mean in the study samples over that in the blanks. Empty if no blank has
          it.
          `study_detection_rate`: The share of the study samples in which it was found.
          `corrected_rsd`: `rsd` after the correction. It flatters, since the same QC samples made the
          correction.
          `corrected_d_ratio`: `d_ratio` after the correction.
      samples: table
          That of each sample.
          `sample`: Its name.
          `role`: `study`, `QC` or `blank`.
          `batch`: Its batch.
          `order`: Its place in the order of injection.
          `detection_rate`: The share of the features that were found in it.
          `intensity`: The median of its values, each over that feature's median.
          `corrected_intensity`: The same after the correction.
          `distance`: How far it is from its group, as a robust z-score.
          `outlier`: Whether that passes `outliers`.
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
    r"""pca: Principal component analysis of the samples, QC samples and blanks included, for a first look
    at batches and outliers.

    Ports
      from: series
          The series, best logged.

    Parameters
      components: a whole number from 1; default 5
          How many components to keep.
      standardise: `true` or `false`; default `true`
          Whether each feature is first divided by its standard deviation, so that the largest do not
          decide alone.

    Outputs
      scores: table
          Each sample on the components.
          `sample`: Its name.
          `experiment`: Its experiment.
          `condition`: Its condition.
          `time`: Its time, if the series has times.
          `pc1, pc2, …`: Its score on each component.
          `distance`: Its Mahalanobis distance from the centre, in those components.
          `…`: The other columns of the samples.
      loadings: table
          Each feature's weight in each component.
          `feature`: Its name.
          `pc1, pc2, …`: Its weight in each component. The largest weight of a component is positive.
      variance: table
          How much each component explains.
          `component`: Its number, from 1.
          `eigenvalue`: The variance along it.
          `proportion`: Its share of all variance.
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
          The series, best logged for a t-test.

    Parameters
      case: text or a map; required
          The case's samples: a condition, or a selector such as `{condition: infected, time: 6}`.
      control: a list; required
          The control's. With a list of controls, a feature must differ from each, so its largest
          p-value counts.
      test: `welch`, `student`, `paired`, `mann-whitney` or `curve`; default `welch`
          The test. All are two-sided. `welch`: The t-test for unequal variances. `student`: The t-test
          for equal variances. `paired`: The t-test of the differences within each `subject`, or else
          within each experiment. `mann-whitney`: The rank test. Its statistic is the case's U. `curve`:
          A permutation test of the root mean square distance between the mean curves.
      per: `subject` or `sample`; default `subject`
          What counts as one replicate, in the tests other than `curve`. `subject`: The mean of a
          `subject`'s samples, or else of an experiment's. `sample`: Each sample. It is right only if
          each came from a culture or an animal of its own.
      absent: `undetected` or `unknown`; default `undetected`
          What it means that one group has a feature and the other does not. `undetected`: It lay below
          detection. Its missing values are tested as half its least value. `unknown`: It was not
          measured there. Its missing values are left out.
      permutations: a whole number from 19 up to 10000000; default 10000
          For `curve`, the most relabellings to try.

    Outputs
      statistics: statistics
          The test of each feature.
          `feature`: Its name.
          `mz`: Its m/z, if it has one.
          `rt`: Its retention time, if it has one.
          `p_value`: Empty if it could not be tested.
          `statistic`: The test's statistic.
          `log2_fold_change`: Case over control.
          `q_value`: The p-value, adjusted for the false-discovery rate.
          `mean_case`: The mean of the case.
          `mean_control`: The mean of the control.
          `n_case`: The case's replicates that have a value.
          `n_control`: The control's.
          `imputed_at`: If one group lacks the feature, what stood in for its missing values.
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
    r"""regression: Tests each feature with a linear model of the study's design: several groups, times,
    batches, covariates and subjects.

    Ports
      from: series
          The series, best logged.

    Parameters
      formula: text; default `~ condition`
          The model over the samples' columns, as in R: `~ condition * factor(time) + batch + (1 |
          subject)`. For many times, write `spline(time, 4)`.
      test: text
          What `statistics` tests: a term, several joined by `+`, or a contrast. By default the last
          term, where interactions come after main effects.
      moderate: `true` or `false`; default `true`
          Whether a feature's variance borrows from those of the others, as in limma. It helps small
          studies, and does not apply with a random intercept.
      control: text
          The level that the coefficients compare the others with. By default, the first in the
          alphabet.
      contrasts: a map; default `{}`
          Named differences between means, such as `{drug: {case: treated, control: placebo}}`.

    Outputs
      statistics: statistics
          Each feature's result for `test`.
          `feature`: Its name.
          `mz`: Its m/z, if it has one.
          `rt`: Its retention time, if it has one.
          `p_value`: Empty if it could not be tested.
          `statistic`: t, with its sign, if one coefficient or contrast is tested. Otherwise F.
          `q_value`: The p-value, adjusted for the false-discovery rate.
          `selected`: Whether that is below 0.05.
          `f`: The F statistic.
          `df1`: The number of effects that were tested together.
          `df2`: The degrees of freedom of the noise.
          `log2_fold_change`: If one effect of logarithms is tested, its size to base 2.
          `n`: The samples that have a value.
      terms: table
          Each feature's test of every term.
          `feature`: The feature.
          `term`: The term, as in the formula.
          `f`: The F statistic.
          `df1`: The number of its effects.
          `df2`: The degrees of freedom of the noise.
          `p_value`: Empty if it could not be tested.
          `q_value`: That, adjusted over the features.
      coefficients: table
          Each feature's coefficients and contrasts, with intervals.
          `feature`: The feature.
          `coefficient`: Such as `condition[treated]`, which is that level less the first. Or the name
          of a contrast.
          `estimate`: Its size, in the units of the values. Empty if the feature's samples do not
          determine it.
          `lower`: The lower end of its 95 % interval.
          `upper`: The upper end.
          `standard_error`: Its standard error.
          `df`: Its degrees of freedom.
          `p_value`: Against 0.
          `q_value`: That, adjusted over the features.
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
    r"""profiles: Groups the features that change over time by the shape of their course, whatever each
    subject's own level.

    Ports
      from: series
          The time courses, best logged.

    Parameters
      clusters: `auto` or a whole number from 1 up to 100; default `auto`
          How many clusters to make. `auto`: As many as have shapes of their own, up to 12.
      fdr: a number above 0 up to 1; default 0.05
          The share of flat features that you accept among those that are clustered. Raise it to include
          weaker changes.

    Outputs
      clusters: clusters
          The cluster of each feature that changes, the largest cluster first.
      centres: table
          The mean course of each cluster.
          `cluster`: The cluster.
          `condition`: The condition.
          `time`: The time, or the mean of neighbouring times that were pooled.
          `value`: The mean of its features' standardised courses.
          `spread`: Their standard deviation.
          `size`: Their number.
      courses: table
          The standardised course of each clustered feature.
          `feature`: The feature.
          `cluster`: Its cluster.
          `condition`: The condition.
          `time`: The time.
          `value`: Its distance from the mean of its course, in standard deviations of that course.
      statistics: statistics
          Each feature's test for a change over time.
          `feature`: Its name.
          `p_value`: Against a flat course in every condition.
          `statistic`: The F statistic.
          `q_value`: The p-value, adjusted for the false-discovery rate.
          `selected`: Whether it was clustered.
          `correlation`: The correlation of its course with that of its cluster.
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
    r"""smooth: Fits a smooth curve to each feature in each experiment, and gives its values and its rates.

    Ports
      from: series
          The series to smooth.

    Parameters
      preset: `adaptive` or `paper`
          The kind of curve. If not set, `adaptive`, or `paper` if you set `derivative: 0`, `gamma` or
          anything about lambda. `adaptive`: A curve that follows the shape of the data, and does not
          swing at the ends or across gaps. `paper`: The penalised spline of Wu et al. (2022), equal to
          that of R's fda. Its rates can be far off at the ends.
      derivative: a whole number from 0 up to 2; default 1
          2 adds the column `acceleration`. The spline penalises the derivative two above this one, so 0
          gives the cubic smoothing spline.
      lambda: `gcv` or a number above 0
          The weight of the spline's smoothing penalty. Larger is smoother. If not set, `gcv`. `gcv`:
          Chosen by generalised cross-validation: in `smooth` for each curve, and in `fpca` once for
          all.
      lambda_axis: `step` or `time`
          The time axis that every lambda refers to. If not set, `step`. Rates are per unit of `time`
          either way. `step`: Time in mean steps between samples, as in Wu et al. (2022). The unit of
          time then does not matter. `time`: The `time` column as it stands, as in R's fda.
      min_log10_lambda: a number
          Where the search for lambda starts. It goes up in quarter decades. If not set, at -4.
      max_log10_lambda: a number
          Where the search ends. If not set, at 4, or higher for curves of over 400 times.
      gamma: a number from 1 up to 10
          Raise this for smoother splines: try 1.4 if they follow the noise. If not set, 1.
      extrapolate: `true` or `false`; default `false`
          Whether to continue a fit before its curve's first value and after its last, where it is only
          a guess.

    Outputs
      curves: series
          The fitted values at the times of the samples, with their `rate` per unit of time.
          `rate_lower` and `rate_upper` are its 95 % interval, which the spline does not give.
      fits: table
          How each curve was fitted.
          `experiment`: Its experiment.
          `feature`: Its feature.
          `log10_lambda`: For the spline, its smoothing penalty.
          `df`: Its degrees of freedom.
          `gcv`: Its cross-validation score.
          `at_edge`: Whether lambda is at an end of the search.
          `points`: The number of values that were fitted.
          `noise`: Their standard deviation about the curve.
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
          Biomass and concentrations over time, with an experiment for each culture. Their times may
          differ.

    Parameters
      biomass: text; required
          The feature that measures the biomass, such as `OD600`. Every other feature is a compound in
          the medium.
      decay: a map; default `{}`
          For compounds that also decay or evaporate by themselves, their rate constants per unit of
          time, as in `{glutamine: 0.005}`.

    Outputs
      growth: table
          Each culture. One that could not be fitted has only its `problem`.
          `experiment`: The culture.
          `condition`: Its condition.
          `growth_rate`: µ, per unit of time.
          `lower`: The lower end of its 95 % interval.
          `upper`: The upper end.
          `lag`: The time from the first sample until growth sets in.
          `start`: When the exponential phase starts.
          `end`: The last sample in it.
          `doubling_time`: ln 2 / µ.
          `points`: The number of values of the biomass that were fitted.
          `unit`: That of µ, if the unit of time is known.
          `problem`: Why it has no rate.
      rates: table
          Each compound in each culture.
          `experiment`: The culture.
          `condition`: Its condition.
          `feature`: The compound.
          `rate`: q, per unit of biomass and of time. Uptake is negative.
          `lower`: The lower end of its 95 % interval.
          `upper`: The upper end.
          `yield`: For a compound that is taken up, the biomass made per unit of it: -µ/q.
          `yield_lower`: The lower end of its interval.
          `yield_upper`: The upper end.
          `product_yield`: For a compound that is made, how much per unit of the `substrate`.
          `product_yield_lower`: The lower end of its interval.
          `product_yield_upper`: The upper end.
          `substrate`: The compound that is taken up fastest.
          `unit`: That of the rate, if all units are known.
          `yield_unit`: That of either yield.
      conditions: table
          The means over the cultures of each condition.
          `condition`: The condition.
          `feature`: The biomass, or a compound.
          `measure`: `growth_rate`, `rate`, `yield` or `product_yield`.
          `value`: The mean.
          `lower`: The lower end of its 95 % interval, from the spread between cultures. A lone culture
          has its own.
          `upper`: The upper end.
          `experiments`: The number of cultures.
          `unit`: If it is known.
      series: series
          A sample for each culture, for `compare` or `pca`. The feature of the biomass holds the growth
          rate, and the others their specific rates.
      fits: table
          The fitted curves, up to the end of the phase.
          `experiment`: The culture.
          `feature`: The biomass, or a compound.
          `time`: When.
          `value`: What the fit gives then.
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
    r"""flux: Gives the flux through each known reaction over time, from concentrations, and says which
    fluxes they do not determine.

    Ports
      from: series
          Concentrations over time, all in one unit.
      reactions: table or model
          A table `reaction,equation`, with equations such as `A + 2 B -> C` or `A <=> B`; or a
          metabolic model.

    Parameters
      biomass: text
          The feature that measures the biomass. With it, fluxes are per unit of biomass.

    Outputs
      fluxes: series
          A feature for each reaction, with `lower,upper` as a 95 % interval. Reactions that cannot be
          told apart have one for their sum, such as `r1 + r2`.
      balance: series
          Each total that the reactions conserve, as it was measured, if there is any.
      fit: series
          The concentrations that the fluxes give.
      reactions: table
          Each reaction; of a model, each that changes a measured compound.
          `reaction`: Its name.
          `determined`: Whether it has a flux of its own.
          `part_of`: Otherwise the sums in `fluxes` that hold it, with `|` between them.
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
    r"""fpca: Functional principal component analysis. Each feature in each experiment is one curve, and
    gets a score on each of the patterns along which the curves differ most.

    Ports
      from: series
          The series, as measured: this step smooths it.

    Parameters
      components: a whole number from 1; default 5
          How many patterns to keep.
      of: `values` or `rates`; default `values`
          What is analysed. `values`: The curves themselves. `rates`: Their rates, as `smooth` gives
          them.
      preset: `adaptive` or `paper`; default `adaptive`
          With `of: rates`, the kind of curve that gives the rates, as in `smooth`. `adaptive`: A curve
          that follows the shape of the data, and does not swing at the ends or across gaps. `paper`:
          The penalised spline of Wu et al. (2022), equal to that of R's fda. Its rates can be far off
          at the ends.
      standardise: `true` or `false`; default `true`
          Whether each curve is first given mean 0 and standard deviation 1, so that only its shape
          counts.
      min_signal: a number from 0 up to 1; default 0
          Leaves out curves of which a spline predicts less than this share of the variance. Pure noise
          is near 0.
      ends: `hold`, `trim` or `drop`; default `hold`
          What becomes of curves that start late or stop early. `hold`: Repeat the nearest value, as Wu
          et al. (2022) do. `trim`: Analyse only the time that every curve covers. `drop`: Leave them
          out.
      align: `time` or `stretch`; default `time`
          How experiments with different times are laid over each other. `time`: By their times, over
          the span that they share. `stretch`: Start to start and end to end, as in Wu et al. (2022).
          Time then counts samples, from 1.
      lambda: `gcv` or a number above 0
          The weight of the spline's smoothing penalty. Larger is smoother. If not set, `gcv`. `gcv`:
          Chosen by generalised cross-validation: in `smooth` for each curve, and in `fpca` once for
          all.
      lambda_axis: `step` or `time`
          The time axis that every lambda refers to. If not set, `step`. Rates are per unit of `time`
          either way. `step`: Time in mean steps between samples, as in Wu et al. (2022). The unit of
          time then does not matter. `time`: The `time` column as it stands, as in R's fda.
      min_log10_lambda: a number
          Where the search for lambda starts. It goes up in quarter decades. If not set, at -4.
      max_log10_lambda: a number
          Where the search ends. If not set, at 4, or higher for curves of over 400 times.
      gamma: a number from 1 up to 10
          Raise this for smoother splines: try 1.4 if they follow the noise. If not set, 1.
      harmonic_lambda: a number from 0; default 0
          The weight of a penalty on the roughness of the patterns themselves.

    Outputs
      scores: table
          Each curve on the patterns.
          `experiment`: Its experiment.
          `condition`: That experiment's condition.
          `feature`: Its feature.
          `pc1, pc2, …`: Its score on each pattern.
          `signal`: The share of its variance that a spline predicts.
      variance: table
          How much each pattern explains.
          `component`: Its number, from 1.
          `eigenvalue`: The variance along it.
          `proportion`: Its share of all variance.
          `log10_lambda`: The smoothing penalty that was used.
      harmonics: table
          The mean curve and the patterns.
          `time`: The time.
          `mean`: The mean curve.
          `pc1, pc2, …`: Each pattern.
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
          For `rate`, the reactions that you know: a table `source,target`, or a metabolic model. They
          count as far as the data bear them out.

    With `method: correlation`
      method: `correlation`; required
          Spearman correlation over all samples. It finds the signals of one compound.
      preset: `paper`
          The settings of a publication. `paper`: Wu et al. (2022): the best pairs by `quantile`, even
          if they are noise.
      fdr: a number above 0 up to 1
          The false-discovery rate at which a pair's rho must be above chance: by default 0.05. With 1,
          no evidence is asked for.
      quantile: a number from 0 up to 1; default 0.9
          A pair's signed rho must be at or above this quantile of all pairs. It is not a correlation:
          0.9 keeps at most a tenth of the pairs.
      min_rho: a number from -1 up to 1
          Also require at least this rho.
      nearest: a whole number from 1
          Also require that a pair is among this many best of one of its two features.
      min_shared: a whole number from 3
          Where values are missing, the fewest samples that a pair must share. If not set, over half of
          those that each of the two has, and at least 10 (half of all, if there are under 20).

    With `method: kinetic`
      method: `kinetic`; required
          Rate laws that hold across conditions (CausalKinetiX). Its edges are hypotheses.
      preset: `paper` or `package`; default `paper`
          The published settings to start from. The other parameters override them. `paper`: Those of Wu
          et al. (2022). `package`: The defaults of the CausalKinetiX package.
      targets: a list
          The features whose rates are modelled. If not set, all. Any feature can be a source.
      drop_flat: `true` or `false`; default `true`
          Whether to leave out features that move by under 1e-5 of their size within every experiment.
      collapse: `true` or `false` or a number
          Whether the signals of one compound are averaged first: `true` judges that from the noise, and
          a number is their least Pearson correlation. If not set, they are not.
      ends: `hold`, `trim` or `drop`; default `hold`
          What to do with curves that start late or end early. `drop` leaves out their whole feature.
          `hold`: Repeat the nearest value, as Wu et al. (2022) do. `trim`: Analyse only the time that
          every curve covers. `drop`: Leave them out.
      absent: `drop` or `zero`; default `drop`
          What to do with a feature that has no curve in some experiment. `drop`: Leave it out. `zero`:
          Take it to be zero there, as in Wu et al. (2022).
      screening: a whole number from 0 or `true` or `false`
          How many terms the lasso keeps for each target, or `false` to keep all. Paper: 30; package:
          false.
      products: `true` or `false`
          Whether products of two different features are terms. Paper: true; package: false.
      squares: `true` or `false`; default `false`
          Whether squares of features are terms.
      model_terms: a whole number from 1 up to 8; default 3
          The number of terms in a model: the package's `expsize` plus one.
      smaller_models: `true` or `false`
          Whether models with fewer terms compete too. Paper: true; package: false.
      models: a list
          Models to compare in place of screening and all subsets, each a list of terms: `[[a, b],
          [a*b], []]`. An empty one is a constant rate.
      intercept: `true` or `false`; default `false`
          Whether every model also has a constant.
      regression: `derivative` or `integrated`
          What a model is fitted to. Paper: derivative; package: integrated. `derivative`: The reference
          spline's derivative on the terms. `integrated`: The target's differences on the terms'
          trapezoids.
      unit: `condition` or `experiment`
          What gets a spline of its own. Paper: condition; package: experiment. `condition`: The mean
          curve of each condition. `experiment`: Each experiment.
      penalty: a whole number from 2 up to 3
          The derivative that the splines penalise. Paper: 3; package: 2.
      folds: a whole number from 2 up to 500; default 2
          The folds of the cross-validation that chooses how smooth a spline is.
      average_replicates: `true` or `false`; default `false`
          Whether each condition becomes one experiment of means, after screening.
      hold_out: `true` or `false`; default `true`
          Whether a model is scored on a condition that it was not fitted to.
      score: `mean_absolute`, `max_absolute`, `mean_relative` or `max_relative`; default `mean_absolute`
          How the residual sums of squares of the splines become a model's score. `mean_absolute`: Their
          mean, in which the condition with the largest signal counts most. `max_absolute`: The largest.
          `mean_relative`: The mean excess over that of the unconstrained spline, as a share of that.
          `max_relative`: The largest such excess.
      best_models: a whole number from 1
          How many models count as the best. If not set, the terms kept less `model_terms`, plus one.
      inclusive_tail: `true` or `false`; default `false`
          Whether the p-value is the proper P(X ≥ k) and not the published P(X > k). It selects fewer
          arrows.
      cutoff: a number above 0 up to 1; default 0.05
          A p-value below this selects an arrow. It is a threshold on a rank score, not an error rate.

    With `method: rate`
      method: `rate`; required
          Who is made from whom, by fast equilibria and slow conversions, at a stated false-discovery
          rate.
      fdr: a number above 0 up to 1; default 0.2
          The estimated share of false edges to accept.
      min_pairs: a whole number from 0; default 0
          Select at least this many of the best pairs of compounds, whatever their `q_value`. It gives a
          weak study hypotheses to cluster.
      collapse: `true` or `false` or a number
          Whether the signals of one compound are averaged first: `true` judges that from the noise, and
          a number is their least Pearson correlation. If not set, `true` for NMR lines and for numbered
          features such as `f001`, and `false` for named compounds.

    Outputs
      edges: network
          The undirected edges. The `weight` is rho; for `kinetic`, 1 if there are arrows both ways and
          0.5 if one; for `rate`, the chance that a reaction joins the two. `rate` adds `q_value`, the
          `evidence` (`equilibrium` or `conversion`), and `directed` if the source becomes the target.
          With the port `known` it adds `known`, and `data_weight` for the chance by the data alone.
      nodes: table
          Every feature with its `degree` (a loop counts twice), its number of other `neighbours`, and
          its summed weight, `strength`. Signals of one compound name the first of them in
          `collapsed_into`. `rate` adds `loss_constant`.
      network: file
          The nodes and edges as GraphML, for Cytoscape, igraph or networkx.
      arrows: table
          For `kinetic` and `rate`, each candidate arrow.
          `source`: The feature that drives.
          `target`: The feature that is driven.
          `score`: Higher is better. For `rate`, the chance that a reaction runs this way; for
          `kinetic`, a rank.
          `selected`: Whether it is in the network.
          `q_value`: For `rate`, the false-discovery rate at which its pair is selected.
          `rate_constant`: For `rate`, the target's gain for each unit of the source.
          `known`: With the port `known`, whether that joins the two.
          `data_score`: With that port, the score by the data alone.
          `p_value`: For `kinetic`, a rank score, and no error rate.
          `models_with`: For `kinetic`, the rate laws that hold the source.
          `best_with`: For `kinetic`, the best laws that do.
      paths: table
          For `rate`, the shortest route in `known` behind each edge. Without that port it has no rows.
          `source`: The edge's source.
          `target`: Its target.
          `known`: Whether the route is one reaction, or up to three through compounds that were not
          measured.
          `steps`: The number of reactions. Empty if the map has no route.
          `path`: The compounds along it, as the map names them, with ` > ` between.
      next_experiments: table
          For `rate`, the compounds to pulse next, the most useful first.
          `feature`: The feature. Of several signals of one compound, the first.
          `rank`: Its place, from 1.
          `doubt`: The sum of p(1 - p) over its pairs, which is largest where they are as likely real as
          not.
          `share`: The share of all the network's doubt that lies in those pairs.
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
    r"""cluster: Divides a network into clusters. A feature without an edge is in none.

    Ports
      from: network
          The network to divide.

    Parameters
      method: `leiden`, `greedy` or `mcl`; default `leiden`
          How clusters are found. `leiden`: Communities of high modularity, each connected. `greedy`:
          Greedy merging by modularity (GLay), which Wu et al. (2022) use on the kinetic network. `mcl`:
          Markov clustering, which Wu et al. (2022) use to group the signals of one compound.
      inflation: a number above 1 up to 100; default 5
          For `mcl`: higher gives smaller clusters. 5 suits the near-cliques of a correlation network,
          and 2 a sparse network.
      resolution: a number above 0 up to 1000; default 1
          For `leiden` and `greedy`: higher gives smaller clusters.
      starts: a whole number from 1 up to 10000; default 10
          For `leiden`: the number of random starts, of which the best is kept.
      weighted: `true` or `false`
          Whether the weights count. If not set they do, except for `greedy`, where Wu et al. (2022)
          ignore them.

    Outputs
      clusters: clusters
          The cluster of each linked feature, numbered by falling size.
      summary: table
          How closely each cluster is linked.
          `cluster`: Its name.
          `size`: The number of its members.
          `edges`: The edges between them.
          `density`: Their share of all possible ones.
          `mean_weight`: Their mean weight.
          `modularity`: That of the whole partition.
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
    r"""bootstrap: Says how far a network's edges and clusters hold when the series is resampled. Each round
    resamples the series that enters the network, and repeats the network and cluster steps only.

    Ports
      from: clusters
          A `cluster` step on a `network` step.
      names: names; optional
          The compounds of features, for `neighbours`, `hubs` and `network`.

    Parameters
      rounds: a whole number from 1 up to 100000; default 100
          The number of rounds. Raising it computes only the new ones.
      resample: `experiments`, `features` or `residuals`
          What is drawn. If not set, `experiments`, or `residuals` for a study without replicates.
          `experiments`: Whole experiments within each condition. A `subject` is drawn with all its
          experiments. `features`: Whole time courses for each feature separately, as in Wu et al.
          (2022). It pairs one culture's substrate with another's product. `residuals`: Blocks of the
          residuals of smoothed curves. It shows the effect of measurement noise alone, so no edge is
          `supported`.
      cutoff: a number from 0 up to 1; default 0.4
          An edge is `supported` if its ends fall in one cluster in at least this share of the rounds,
          but never by `residuals`. Consensus clusters are cut there too.
      block: a whole number from 1
          For `residuals`: the times in a block. If not set, the cube root of an experiment's number of
          times.

    Outputs
      pairs: table
          Each pair of features that ever shared a cluster.
          `source`: One feature.
          `target`: The other.
          `co_cluster`: The share of the rounds in which they did.
      edges: table
          Each edge of the original network.
          `source`: One end.
          `target`: The other.
          `recurrence`: The share of the rounds that found the edge.
          `co_cluster`: The share in which its ends fell in one cluster.
          `supported`: Whether that reaches `cutoff`.
          `weight`: Its weight in the original network.
      clusters: clusters
          Consensus clusters.
          `feature`: The feature.
          `cluster`: The cluster.
          `support`: Its mean co-clustering with the other members.
      stability: table
          Each original cluster.
          `cluster`: Its name.
          `size`: The number of its members.
          `jaccard`: Its mean Jaccard index with the closest cluster of a round.
          `co_cluster`: The mean co-clustering of its pairs.
      neighbours: table
          Each feature's neighbours in the original network, best supported first. With `names`, only
          those of named features.
          `feature`: That end.
          `compound`: Its compounds.
          `neighbour`: The other end.
          `neighbour_compound`: That one's compounds.
          `recurrence`: The share of the rounds that found the edge.
          `co_cluster`: The share in which its ends fell in one cluster.
          `supported`: Whether that reaches `cutoff`.
      hubs: table
          Linked features by falling `degree`. Those without a `compound` are the next to identify.
          `rank`: Its place, from 1.
          `feature`: Its name.
          `compound`: Its compounds, if it has any.
          `degree`: The number of its neighbours.
          `supported_degree`: Those that a supported edge leads to.
          `recurrence`: The mean share of the rounds that found its edges.
          `named_neighbours`: The neighbours that have a compound.
          `cluster`: Its consensus cluster.
          `signals`: The signals that it stands for.
      network: file
          The original network as GraphML, with names, clusters, consensus clusters and the support of
          nodes and edges.
      scheme: table
          What was drawn.
          `resample`: As the parameter of that name.
          `rounds`: Their number.
          `methods`: The sentences that say so.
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
    r"""annotate: Names clusters of NMR ridges by comparing their positions with a library of reference
    signals. A name is a proposal. Confirm the ones that matter with a standard or a 2D spectrum.

    Ports
      from: clusters
          Clusters of features that have a `ppm`, best from `mcl` on a correlation network.
      library: library
          Reference signals: `builtin:common-metabolites`, or a table `compound,ppm,height`.
      evidence: table; optional
          What other experiments show: a table `compound,evidence` (`1d`, `hsqc`, `tocsy`, `hsqc-tocsy`
          or `spike`), with a `feature` or a `ppm` where you have located a peak yourself.

    Parameters
      nucleus: text; default `1H`
          The nucleus that the library describes. Features of another `nucleus` are not searched.
      field: a number from 1 up to 10000
          That nucleus's frequency in MHz, which turns couplings into ppm. If not set, the features'
          `field`, or else 600.
      max_offset: a number from 0 up to 10; default 0.05
          How far, in ppm, all the lines of a compound may lie from the library's together.
      tolerance: a number from 0.0001 up to 10; default 0.02
          How far, in ppm, each multiplet may lie from there. A singlet may lie half as far from the
          study's offset.
      resolution: a number from 0.01 up to 1000; default 1.5
          In Hz, about a line's width. Library lines that are closer merge, and a spacing within a
          multiplet may be wrong by this much.
      min_score: a number; default 6
          The score that a name needs. It is a log likelihood ratio against chance, less a cost for what
          is missing or unexplained.
      leftovers: `true` or `false`; default `true`
          Whether the ridges that no cluster's match explains are searched too, for singlets and for
          compounds split over clusters. A compound that only this finds is a `guess` in `matches`, and
          names no feature without `evidence`.

    Outputs
      names: names
          The compound of each matched feature.
          `feature`: The feature.
          `compound`: Its compound.
          `level`: 3 if its cluster matches the compound, and 1 if it lies outside such a cluster;
          `evidence` gives 2, 4 and 5.
          `cluster`: Its cluster.
          `ppm`: Its position.
          `library_ppm`: That of the library's line.
      matches: table
          The candidates of each cluster.
          `cluster`: Their cluster, if they share one.
          `compound`: The compound.
          `verdict`: `named`, `guess`, `ambiguous`, `outscored` or `weak`.
          `level`: If it was named, the confidence.
          `score`: Empty where position alone decides.
          `matched`: The number of ridges that it explains.
          `cluster_share`: Their share of the cluster.
          `compound_share`: The share of the compound's height that was found.
          `offset`: The mean distance from the library's positions, in ppm.
          `rms_error`: The error that remains after that.
      unnamed: table
          Each feature without a name.
          `feature`: The feature.
          `cluster`: Its cluster.
          `ppm`: Its position.
          `reason`: Why it has none.
      compounds: table
          Each named or declared compound.
          `compound`: Its name.
          `level`: Its best confidence, if a feature was matched.
          `features`: The number of its features.
          `evidence`: What speaks for it.
      peak_lists: table
          The positions of each cluster, to paste into a peak search such as COLMAR's or GISSMO's.
          `cluster`: The cluster.
          `peaks`: The number of its positions.
          `compounds`: The compounds that were found in it.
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
    r"""enrichment: Finds the pathways that a cluster, or the significant features, hold more of than chance
    would give.

    Ports
      from: clusters or statistics
          The clusters to test, or statistics whose significant features are tested.
      sets: sets or model; optional
          For `sets`, the pathways: `builtin:central-metabolism`, a table `set,member`, a GMT file or a
          model.
      model: model; optional
          For `mummichog` and `gsea`, the metabolic model: `model:NAME` or a file.
      series: series; optional
          For `mummichog` and `gsea`, the intensities behind the statistics. The null then permutes
          their sample labels.
      names: names; optional
          The compounds of features, as from `annotate`. Without it, their `compound` attribute, or else
          their own names. `mummichog` and `gsea` only compare their results with these.

    With `method: sets`
      method: `sets`; required
          Fisher's exact test of named compounds in sets, against the compounds that were measured.
      min_size: a whole number from 1; default 1
          The fewest measured compounds that a set needs to be tested. Testing fewer sets lowers the
          q-values of the others.
      cutoff: a number above 0 up to 1; default 0.05
          With statistics, the features whose p-value is below this are the one cluster, `significant`.

    With `method: mummichog`
      method: `mummichog`; required
          Pathways and modules from the m/z of unidentified features (Li et al. 2013).
      mode: `positive`, `negative`, `mixed`, `neutral`, `pos_default`, `dpj` or `generic_positive`;
      required
          How the compounds were ionised. `positive`: The 8 commonest positive ions. With `compat` it is
          all 25, as in the original. `negative`: 16 negative ions. `mixed`: Each feature by its own
          `mode` attribute, `positive` or `negative`. `neutral`: The features have neutral masses, as
          `mass` or else as `mz`. `pos_default`: The 8 positive ions that mummichog 2 uses by default.
          `dpj`: The 12 positive ions that mummichog 1 uses by default. `generic_positive`: All 25
          positive ions, neutral losses included.
      tolerance_ppm: a number above 0 up to 1000; default 10
          How far an m/z may lie from an ion's.
      rt_window: a number above 0
          The most seconds between the ions of one empirical compound. By default 2 % of the longest
          retention time.
      primary_ion: `true` or `false`
          Whether an empirical compound must have a primary ion, such as M+H. By default true, except
          with `compat: v1`.
      adducts: a list
          Ions in place of the mode's, such as `["[M+H]+", "[M+NH4]+", "[2M+H]+"]`.
      extra_adducts: a list
          Ions beside the mode's.
      cutoff: a number above 0 up to 1
          Features whose p-value is below this are significant; by default it is chosen to select a few
          hundred. Of a ranked list, the share at the top, by default 0.1.
      permutations: a whole number from 1 up to 1000000
          The number of random lists: by default 10,000, or 100 with `compat`.
      min_size: a whole number from 0
          The fewest empirical compounds that a pathway needs to be tested: by default 1, for `gsea` 3,
          and with `compat` 0.
      compat: `v1` or `v2`
          Follows a release of the original program, its table of ions included. `v1`: Li et al. (2013):
          compounds, EASE, a Gamma null and the spectral split. `v2`: Release 2.7: empirical compounds,
          and ranks in one null for all pathways.
      distribution: `rank` or `gamma`
          With `compat`, how p-values are taken from the pooled null. By default `gamma` for `v1` and
          `rank` for `v2`. `rank`: The rank among the null's values. `gamma`: The tail of a Gamma
          distribution fitted to them.
      modules: `true` or `false`; default `true`
          For `mummichog`, whether to search for modules.
      alpha: a number above 0 up to 1; default 0.05
          Pathways and modules whose p-value is below this make the activity network, and are compared
          with known compounds.
      min_evidence: a whole number from 0 up to 1000
          For `mummichog`, the evidence score that a compound needs to be in the activity network: by
          default 3, or 0 with `compat: v2`.
      case: text or a map
          With `series`, the case's samples, as in `compare`. Not needed if it has just two conditions.
      control: text or a map
          With `series`, the control's samples.

    With `method: gsea`
      method: `gsea`; required
          The same matches, tested along the ranking of all features, with no cutoff. Its parameters are
          those of `method: mummichog`.

    Outputs
      pathways: table
          Each pathway in each cluster, best first.
          `cluster`: The cluster that was tested, if `from` has clusters.
          `pathway_id`: Its id.
          `pathway`: Its name.
          `overlap`: Its compounds among the selected features.
          `size`: Its compounds among all that were measured.
          `fisher_p`: Fisher's exact test of that overlap.
          `p_value`: The method's own.
          `q_value`: That, adjusted within the cluster.
          `familywise_p`: For `mummichog`, against the best pathway of each permutation.
          `ease_p`: For `mummichog`, Fisher's test with one hit taken away.
          `score`: For `gsea`, the enrichment score.
          `normalised_score`: For `gsea`, that over its mean by chance.
          `leading_edge`: For `gsea`, the number of compounds that drive it.
          `expected`: The overlap that chance would give.
          `cluster_size`: For `sets`, the cluster's compounds.
          `background`: For `sets`, all measured compounds.
          `compounds`: From a model, the names of those that overlap.
      members: table
          The compounds behind each overlap, and their features.
          `cluster`: The cluster that was tested, if `from` has clusters.
          `pathway_id`: The pathway's id.
          `pathway`: Its name.
          `significant`: From a model, whether this feature was selected, or only another ion of its
          compound.
          `compound_id`: From a model, the compound's id.
          `compound`: The compound.
          `ion`: From a model, the ion that fits. The columns after `feature` are as in `matches`.
          `feature`: The feature.
          `mz`: The feature's m/z.
          `rt`: Its retention time.
          `ion_mz`: The ion's m/z.
          `ppm_error`: The feature's distance from that.
          `empirical_compound`: The empirical compound that it joined, if any.
      unmatched: table
          For `sets`, the compounds that are in no set.
          `compound`: The compound.
          `feature`: The feature.
          `closest`: The member of a set that its name may be a slip for.
      matches: table
          For `mummichog` and `gsea`, every feature, compound and ion that fit.
          `compound_id`: The compound's id.
          `compound`: Its name.
          `ion`: The ion.
          `feature`: The feature.
          `mz`: The feature's m/z.
          `rt`: Its retention time.
          `ion_mz`: The ion's m/z.
          `ppm_error`: The feature's distance from that.
          `empirical_compound`: The empirical compound that it joined, if any.
      compounds: table
          For those, the empirical compounds: ions that elute together.
          `empirical_compound`: Its name.
          `features`: Its features.
          `ions`: The ion that each is.
          `compound_ids`: The ids of the compounds that it may be.
          `compounds`: Their names.
          `evidence`: A score that grows with the ions that were seen.
          `significant`: Whether any of its features was selected.
      summary: table
          For those, one row of the settings that were used and of how much matched.
          `features`: The features that could be matched.
          `cutoff`: What selected the significant ones.
          `significant_features`: Their number.
          `matches`: The rows of `matches`.
          `matched_features`: The features among them.
          `empirical_compounds`: The rows of `compounds`.
          `significant_empirical_compounds`: Those with a selected feature.
          `rt_window`: The most seconds between the ions of one.
      agreement: table
          For those, each feature that you have named.
          `cluster`: The cluster that was tested, if `from` has clusters.
          `feature`: The feature.
          `annotation`: Your name for it.
          `significant`: Whether it was selected.
          `matched`: Whether that compound is among its candidates.
          `predicted`: The candidates that the result points to.
          `verdict`: `agrees`, `differs`, `not predicted` or `not in the model`.
      modules: table
          For `mummichog`, the modules, best first. Also as GraphML.
          `cluster`: The cluster that was tested, if `from` has clusters.
          `module`: Its number, from 1.
          `nodes`: The number of its compounds.
          `edges`: The number of their links.
          `overlap`: Its compounds among the selected features.
          `modularity`: How far it stands apart from the rest.
          `activity`: Its score.
          `p_value`: Against the modules of all permutations.
          `q_value`: That, adjusted for the false-discovery rate.
          `familywise_p`: Against the best module of each permutation.
          `compound_ids`: The ids of its compounds.
          `compounds`: Their names.
      activity: table
          For `mummichog`, the edges of the activity network. Also as GraphML.
          `cluster`: The cluster that was tested, if `from` has clusters.
          `source`: One compound's id.
          `target`: The other's.
          `source_name`: The name of the first.
          `target_name`: That of the second.
          `enzymes`: Those that link them.
      activity_nodes: table
          Its compounds.
          `cluster`: The cluster that was tested, if `from` has clusters.
          `compound_id`: Its id.
          `compound`: Its name.
          `formula`: Its formula.
          `mass`: Its mass.
          `evidence`: A score that grows with the ions that were seen.
          `feature`: Its most significant feature.
          `ion`: The ion that this is.
          `log2_fold_change`: That feature's.
          `statistic`: That feature's.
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
    r"""icarh: Finds treatment effects, associations with a second omic, and perturbed pathways, in one
    Bayesian model of two groups.

    Ports
      from: series
          The metabolites: an experiment for each subject, all at the same times.
      omic: series; optional
          A second omic of the same experiments, whose features are the predictors.
      dose: table; optional
          A table `experiment,time,dose`; without `time`, a dose for each experiment. By default 0 in
          the controls and 1 in the cases.
      pathways: distances or sets or model; optional
          A table `pathway,feature_a,feature_b,distance`; sets, whose members are all 1 apart; or a
          model, whose shortest paths are the distances.
      names: names; optional
          The compounds of features, to find them in `pathways`. Without it, their database ids, their
          `compound` attribute or their own names.

    Parameters
      control: text; required
          The condition of the control group.
      case: text
          The condition of the other group. It is needed only if the series has more than two.
      tau: a number from 0.05 up to 1000; default 1.2
          The degrees of freedom of the horseshoe prior on the associations. More shrinks more of them
          to zero.
      shrunk: a number from 0.05 up to 0.999
          In place of `tau`: the share of the associations that are expected to be shrunk, which is `tau
          / (tau + 1)`.
      phi_prior: `beta` or `uniform`; default `beta`
          The prior of each pathway's `phi` between its bounds. `beta`: Beta(1/2, 1/2), which favours
          strong dependence. `uniform`: Uniform.
      scale: `true` or `false`; default `true`
          Whether to give each feature of both omics mean 0 and standard deviation 1. The priors assume
          values of that order.
      chains: a whole number from 1 up to 64; default 4
          The number of chains, each a task. Raising it computes only the new ones.
      draws: a whole number from 10 up to 100000; default 1000
          The draws to keep of each chain.
      warmup: a whole number from 0 up to 1000000; default 500
          The sweeps to discard at the start of each chain.
      thin: a whole number from 1 up to 1000; default 1
          The sweeps for each draw. More gives more effective draws in the same memory.

    Outputs
      pathways: table
          For each pathway, the controls' `phi` less the cases', highest `score` first.
          `pathway`: Its name.
          `members`: The number of its measured members.
          `mean`: Its posterior mean.
          `sd`: Its standard deviation.
          `q025`: The start of its 95 % interval.
          `q975`: Its end.
          `perturbed`: Whether the interval excludes 0.
          `q50`: Its median.
          `probability`: The chance that it has the sign of most draws.
          `score`: The size of the mean, in standard deviations.
          `phi_control`: The median coupling in the controls.
          `phi_case`: That in the cases.
          `phi_lower`: The least that the model allows.
          `phi_upper`: The greatest.
          `same_as`: Other pathways with the same distances.
      effects: table
          Each feature's treatment effect, `alpha`.
          `feature`: Its name.
          `mean`: Its posterior mean.
          `sd`: Its standard deviation.
          `q025`: The start of its 95 % interval.
          `q975`: Its end.
          `called`: Whether the interval excludes 0.
          `q50`: Its median.
          `probability`: The chance that it has the sign of most draws.
          `score`: The size of the mean, in standard deviations.
          `unit`: Multiply by this for the unit of the data.
      associations: table
          The coefficient `beta` of each feature of the second omic in each feature.
          `feature`: The feature.
          `omic_feature`: The predictor.
          `mean`: Its posterior mean.
          `sd`: Its standard deviation.
          `q025`: The start of its 95 % interval.
          `q975`: Its end.
          `called`: Whether the interval excludes 0.
          `q50`: Its median.
          `probability`: The chance that it has the sign of most draws.
          `score`: The size of the mean, in standard deviations.
          `unit`: Multiply by this for the units of the data.
      posterior: table
          Each parameter and missing value.
          `parameter`: Its name.
          `mean`: Its posterior mean.
          `sd`: Its standard deviation.
          `q025`: The start of its 95 % interval.
          `q50`: Its median.
          `q975`: The end of the interval.
          `mcse_mean`: The Monte Carlo error of the mean.
          `ess_bulk`: The effective sample size in the middle.
          `ess_tail`: That in the tails.
          `rhat`: Near 1 if the chains agree.
          `mcse_q025`: The Monte Carlo error of `q025`.
          `mcse_q50`: That of `q50`.
          `mcse_q975`: That of `q975`.
      checks: table
          Convergence, WAIC, predictive MAD, normality, and correlations within and between pathways.
          `check`: Its name.
          `value`: Its result.
      waic: table
          One row, to `collect` over a sweep.
          `waic`: The widely applicable information criterion. Lower is better.
          `standard_error`: Its standard error.
          `lppd`: The log pointwise predictive density.
          `p_waic`: The effective number of parameters.
      draws: table
          Each draw of each chain.
          `chain`: Its chain, from 1.
          `draw`: Its place there, from 1.
          `…`: Each parameter, in single precision.
      qq: table
          The normality check, at up to 1,000 ranks of each group.
          `group`: The condition.
          `expected`: The normal quantile.
          `observed`: The whitened innovation of that rank.
      pairs: table
          Each two features.
          `feature_a`: One.
          `feature_b`: The other.
          `within`: Whether they share a pathway.
          `correlation_control`: That of their innovations in the controls.
          `correlation_case`: That in the cases.
          `mad`: The predictive mean absolute deviation of their covariance.
      members: table
          Each pathway's members.
          `pathway`: The pathway.
          `feature`: The feature.
          `within`: Its mean correlation with the other members.
          `between`: That with all other features.
          `misassigned`: Whether the first is no higher.
      mapping: table
          How each feature was found in the pathways.
          `feature`: Its name.
          `compound`: What they call it.
          `mapped`: Whether it is in any.
          `pathways`: In how many.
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
    r"""momentum: Compares the location and the scale of each class's mass-weighted intensities between
    groups or times.

    Ports
      from: series
          Intensities or concentrations: normalised, but not logged.

    Parameters
      reference: text
          The condition that the others are compared with, time by time. On a time course it may instead
          be a time, or `first`, the default: each condition is then compared with itself at that time.
      mass: text
          The attribute that weights each feature: by default `mass`, or else `mz`.
      class: text
          The attribute that groups the features: by default `class`, if there is one. The class `ALL`
          is every feature.
      zeros: `keep` or `drop`; default `keep`
          What to do with values of zero. `keep`: They are measurements. `drop`: They are missing
          values.
      permutations: a whole number from 0 up to 1000000; default 1999
          The number of relabellings for each test, and of resamplings for each interval. 0 gives
          neither.

    Outputs
      momentum: table
          The change of each class in each comparison.
          `class`: The class of features.
          `reference`: The condition that is compared with.
          `condition`: The condition that is compared.
          `time`: Its time.
          `measure`: `location` or `scale`.
          `momentum`: The difference between the groups, over their mean.
          `direction`: `catabolic` or `anabolic` as the location falls or rises; `centrabolic` or
          `duobolic` as the scale does.
          `p_value`: From permutations of whole subjects.
          `q_value`: The p-value, adjusted over the classes.
          `lower`: The start of the 95 % interval.
          `upper`: Its end.
          `reference_time`: The time of the reference.
          `features`: The size of the class.
      estimates: table
          Each class in each group.
          `class`: The class of features.
          `condition`: The group's condition.
          `features`: The size of the class.
          `location`: The Hodges-Lehmann estimate of its mass-weighted values.
          `scale`: Their median standard deviation.
          `time`: The group's time.
          `values`: The number of values that were used.
          `zeros`: The number of zeros, whether kept or dropped.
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
    r"""simulate: Makes up a study whose truth is known, to learn on or to test an analysis with.

    With `study: culture`
      study: `culture`; required
          1H NMR spectra of a fungus that grows on glucose, with and without oxygen.
      replicates: a whole number from 1 up to 10; default 3
          The number of cultures in each condition.
      times: a whole number from 5 up to 200; default 30
          The number of spectra of each culture, over 12 hours.
      field: a number from 200 up to 1200; default 600
          The spectrometer's 1H frequency, in MHz.
      noise: a number from 0 up to 100; default 0.015
          The standard deviation of the noise, where a singlet of one proton at 1 mM has height 1.

    With `study: benchmark`
      study: `benchmark`; required
          Signals of a random reaction network: the benchmark of Wu et al. (2022).
      compounds: a whole number from 10 up to 500; default 100
          The number of compounds, of which two fifths, a fifth and a fifth form clusters.
      conditions: a whole number from 1 up to 1000; default 10
          The number of random starting states. One seed keeps its network and its first conditions.
      replicates: a whole number from 1 up to 100; default 3
          The number of experiments in each condition. They differ by noise alone.
      times: a whole number from 3 up to 1000; default 26
          The number of even times from 0 to 5.
      signals: a whole number from 1 up to 100; default 5
          The most signals of one compound. With 1, the signal is the concentration.
      observed: a number above 0 up to 1; default 0.5
          The share of the signals that is observed.
      noise: a number from 0 up to 100; default 0.02
          The standard deviation of the noise, as a share of that of a signal over time.
      saturation: a number from 0 up to 1000; default 0
          One over the Michaelis constant of every reactant, whose levels start between 0 and 1. 0 is
          mass action.
      exchange: a number from 0 up to 100; default 0
          The largest rate constant of each compound's outflow, and twice its largest inflow. 0 is a
          closed system.
      growth: a number from 0 up to 100; default 0
          The typical growth rate of an unobserved biomass, which speeds every reaction and makes every
          compound. 0 is none.

    With `study: metabolism`
      study: `metabolism`; required
          Enzyme kinetics on random pathways, for the rate network.
      compounds: a whole number from 2 up to 500; default 25
          The number of compounds, cofactors included.
      conditions: a whole number from 1 up to 1000; default 10
          The number of conditions. One seed keeps its network and its first conditions.
      start: `random`, `pulse` or `enzymes`; default `random`
          What differs between them. `random`: Every starting level, about twofold, and one or two
          levels fivefold more. `pulse`: One compound is added, at five times its usual level.
          `enzymes`: The amount of every enzyme, about twofold.
      pulses: a list; default `[]`
          With `start: pulse`, the compounds that the conditions pulse in turn. If there are none,
          observed ones at random.
      replicates: a whole number from 1 up to 100; default 3
          The number of experiments in each condition. They differ by noise alone.
      times: a whole number from 3 up to 1000; default 40
          The number of even times from 0 to 1, by when most compounds have turned over a few times.
      observed: a number above 0 up to 1; default 1
          The share of the compounds that is observed.
      noise: a number from 0 up to 100; default 0.03
          The standard deviation of the noise, as a share of a compound's mean level.
      saturation: a number from 0 up to 1000; default 1
          A typical level over its Michaelis constant. 0 is mass action.
      growth: a number from 0 up to 100; default 0
          The typical rate at which an unobserved biomass grows tenfold and levels off. It speeds every
          reaction. 0 is none.

    With `study: ridges`
      study: `ridges`; required
          A benchmark for `extract`: multiplets that overlap and drift through each other.
      lines: a whole number from 10 up to 1000; default 200
          The number of lines.
      times: a whole number from 5 up to 1000; default 52
          The number of spectra, over 11 hours.
      overlap: a number from 0.02 up to 0.7; default 0.3333333333333333
          The share of lines to lie within half a width of another. The range of ppm is chosen to come
          near it.
      gaussian: a number from 0 up to 0.8; default 0.6
          The width of the Gaussian in each Voigt line, over the typical line's. 0 gives Lorentzian
          lines.
      phase: a number from -45 up to 45; default 4
          The error of phase, in degrees.

    With `study: icarh`
      study: `icarh`; required
          Two groups with a dose, a second omic and perturbed pathways, for the `icarh` step.
      subjects: a whole number from 2 up to 1000; default 22
          The number of subjects. The first half are the controls.
      times: a whole number from 2 up to 1000; default 7
          The number of times.
      features: a whole number from 2 up to 2000; default 40
          The number of features.
      omic_features: a whole number from 0 up to 200; default 1
          The number of features of the second omic. With 0 there is no output `omic`.
      pathways: a whole number from 0 up to 500; default 11
          The number of pathways. About half are perturbed.
      membership: a number above 0 up to 1; default 0.3
          The chance that a feature is in a pathway.
      wrong: a number from 0 up to 1; default 0
          The share of each pathway's members that `distances` replaces by other features. The values
          stay the same.
      autoregression: a number from 0 up to 1; default 0
          Each feature's `theta` is uniform between this and its negative.
      subject_sd: a number from 0 up to 100; default 0
          The standard deviation of the subjects' effects, beside noise of about 1.
      binary_dose: `true` or `false`; default `false`
          Whether the dose is 0 in the controls and 1 in the cases, and not a level that is 4 higher in
          the cases.
      missing: a number from 0 up to 0.9; default 0
          The chance that a value of either omic is missing.

    With `study: lcms`
      study: `lcms`; required
          Unidentified LC-MS features of a made-up metabolic model, in which some pathways change.
      pathways: a whole number from 2 up to 200; default 24
          The number of pathways, of 12 compounds each.
      changed: a whole number from 0 up to 200; default 2
          How many of them the treatment changes.
      effect: a number from -10 up to 10; default 1
          Their log2 fold change, which a time course reaches at its end.
      unknowns: a whole number from 0 up to 20000; default 1000
          The number of features that are not in the model.
      replicates: a whole number from 1 up to 50; default 8
          The experiments in each condition.
      times: a whole number from 1 up to 20; default 1
          The samples of each experiment, an hour apart. With 1 the study has no times.

    Outputs
      spectra: spectra
          For `culture` and `ridges`, the spectra of every experiment.
      concentrations: series
          The truth of `culture`: each compound in mM when each spectrum was taken. Its samples have the
          `ph`.
      lines: table
          The truth of `culture`: each line.
          `compound`: The compound.
          `ppm`: Its position at the median pH.
          `min_ppm`: The lowest that it drifts to.
          `max_ppm`: The highest.
          `height`: Its height at 1 mM.
      series: series
          For `benchmark`, `metabolism`, `icarh` and `lcms`, the observed signals.
      true_edges: table
          The truth of `benchmark` and `metabolism`: each edge between compounds, observed or not.
          `source`: Where it starts.
          `target`: Where it ends.
          `type`: `reaction` or `regulation`; or `equilibrium`, for a reaction that stays near its own.
          `reversible`: Whether the reaction also runs backwards.
          `combined`: Whether it is part of a reaction of several compounds.
          `rate_constant`: That of the reaction.
      true_clusters: table
          The truth of `benchmark`: each feature.
          `feature`: The signal.
          `compound`: Its compound.
          `cluster`: That compound's cluster, where 0 is none.
      model: model
          For `lcms`, the metabolic model. Its first pathways are those that change.
      true_names: names
          The truth of `lcms`: the `compound` of each `feature` that is in the model.
      true_ridges: table
          The truth of `ridges`: each line, wherever it is 3 times the noise of 1.
          `ridge`: Its number.
          `time`: The time of the spectrum.
          `ppm`: Its position there.
          `height`: Its height there.
          `compound`: The number of its compound.
          `width`: Its width at half height, in ppm.
          `moving`: Whether it drifts through its neighbours.
          `clearance`: Its distance from the nearest other line, in line widths.
      omic: series
          For `icarh`, the second omic.
      dose: table
          For `icarh`, the dose of each sample.
          `experiment`: The experiment.
          `time`: Without it, the dose holds at all times.
          `dose`: The dose.
      distances: distances
          For `icarh`, the pathways as an analysis is told of them, with their members 1 apart.
      true_pathways: table
          The truth of `icarh`: each pathway.
          `pathway`: Its name.
          `members`: Their number.
          `perturbed`: Whether it differs between the groups.
          `phi_control`: Its coupling in the controls.
          `phi_case`: That in the cases.
          `wrong`: How many members `distances` lists wrongly.
      true_effects: table
          The truth of `icarh`: each `alpha`, `beta` and `theta`.
          `parameter`: Its name in a fit.
          `value`: Its value.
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
    r"""evaluate: Measures a network, clusters or pathway calls against the truth, beside what chance would
    reach.

    Ports
      from: network or clusters or table
          A network; clusters; a table of arrows, `source,target,score` and optionally `selected`; or
          pathway calls, `pathway,score` and optionally `perturbed`.
      truth: table or model
          For a network, a metabolic model or the true edges: `from,to` or `source,target`, and
          optionally `reversible`. For clusters, `feature,cluster`, where 0 is none. For pathway calls,
          `pathway,perturbed`.
      compounds: table; optional
          For a network, `feature,compound` if the true edges are between compounds, and `cluster` to
          judge the network's communities too.

    Parameters
      draws: a whole number from 1 up to 10000; default 20
          The number of random results whose mean is given as `random`.

    Outputs
      metrics: table
          Each measure of the result.
          `metric`: Its name.
          `value`: Empty where there is nothing to measure.
          `random`: Its mean for random results of the same size.
      roc: table
          For pathway calls, the ROC curve. Otherwise it has no rows.
          `threshold`: The lowest score that is called.
          `false_positive_rate`: The share of the unperturbed pathways that reach it.
          `true_positive_rate`: The share of the perturbed ones.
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
