//! The fuzz targets. Each takes any bytes, says whether they were read, and panics if a property fails.
//!
//! An input is a main file and then any others, each after a line `@@@NAME`. One named `options` holds the
//! reader's options as JSON. No target fetches or runs anything, or looks outside its temporary folder.

use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;
use std::sync::{LazyLock, Mutex, PoisonError};

use metaboloom::fuzzing::{
    Digest, Owner, PastRun, Profile, RunRecord, Store, parse_duration, parse_size, show_duration,
    show_size,
};
use metaboloom::{Analysis, Catalogue, Diagnostics, Workflow, fuzzing};
use metaboloom_analysis::enrichment::{Ion, Version};
use metaboloom_analysis::flux::{self, Flux, Scheme};
use metaboloom_analysis::network::{self, NetworkMethod, Reactions};
use metaboloom_analysis::regression::{self, Regression};
use metaboloom_data::rows::Rows;
use metaboloom_data::{
    Clusters, Distances, Formula, Kind, Library, Model, Names, Network, Problem, READABLE_KINDS,
    Result, Series, Sets, Spectra, SpectraSheet, Statistics, text,
};
use metaboloom_formats::canonical::{Decode, Encode, Files};
use metaboloom_formats::npy;
use metaboloom_formats::options::ReadOptions;
use metaboloom_formats::table::{Decimal, Numbers, Table, times};

pub const SEPARATOR: &str = "\n@@@";

pub fn series(bytes: &[u8]) -> Result<()> {
    read(&[Kind::Series], &files(bytes))
}

pub use series as exports;
pub use series as vendors;

pub fn libraries(bytes: &[u8]) -> Result<()> {
    read(&[Kind::Library], &files(bytes))
}

/// A regression's formula, and on a second line what it tests.
pub fn formulas(bytes: &[u8]) -> Result<()> {
    let text = String::from_utf8_lossy(bytes);
    let mut lines = text.lines().map(String::from);
    let regression = Regression {
        formula: lines.next(),
        test: lines.next(),
        ..Regression::default()
    };
    analyse(&regression, regression::Inputs::new(study()))
}

/// A table of equations for `flux`, or else of pairs for `network`.
pub fn reactions(bytes: &[u8]) -> Result<()> {
    let files = [("file", bytes)];
    let read = fuzzing::read(&[Kind::Table], Default::default(), &files, &mut Vec::new());
    let table = decoded::<Table>(&read.inspect_err(check_problem)?.1);
    if table.find("equation").is_some() {
        let scheme = Scheme::Equations(Rows::read(&table).inspect_err(check_problem)?);
        return analyse(&Flux::default(), flux::Inputs::new(study(), scheme));
    }
    let mut inputs = network::Inputs::new(study());
    inputs.known = Some(Reactions::Table(
        Rows::read(&table).inspect_err(check_problem)?,
    ));
    analyse(&NetworkMethod::Rate(Default::default()), inputs)
}

fn study() -> Series {
    static FILES: LazyLock<Files> = LazyLock::new(|| {
        let mut text = "subject,condition,body weight,time,glucose,3PG,pyruvate,NAD+\n".to_owned();
        for row in 0..32 {
            let (subject, time, weight) = (row / 8, row % 8, 50 + row * row % 17);
            let values = [3, 5, 7, 11].map(|step| (20 + time * step + row * step % 13).to_string());
            text += &format!(
                "p{subject},c{},{weight},{time},{}\n",
                subject % 2,
                values.join(",")
            );
        }
        let options = serde_json::from_str(r#"{"attributes": ["body weight"]}"#).unwrap();
        let files = [("file", text.as_bytes())];
        fuzzing::read(&[Kind::Series], options, &files, &mut Vec::new())
            .unwrap()
            .1
    });
    decoded(&FILES)
}

fn analyse<A: Analysis>(analysis: &A, inputs: A::Inputs) -> Result<()> {
    let mut warnings = Vec::new();
    let outcome = analysis.run(inputs, 1, &mut warnings);
    warnings.iter().for_each(check_problem);
    outcome.map(drop).inspect_err(check_problem)
}

pub fn spectrometer(bytes: &[u8]) -> Result<()> {
    read(&[Kind::Spectra], &files(bytes))
}

pub use spectrometer as spectra;

/// As the kind that a file named `kind` gives, or else as whichever the header shows.
pub fn tables(bytes: &[u8]) -> Result<()> {
    let files = files(bytes);
    let is_named = |kind: &Kind| file(&files, "kind") == Some(kind.name().as_bytes());
    match READABLE_KINDS.into_iter().find(is_named) {
        Some(kind) => read(&[kind], &files),
        None => read(&READABLE_KINDS, &files),
    }
}

/// Files with a `/` in their names are zipped first, since checksums would stop most changes to an archive.
pub fn workbook(bytes: &[u8]) -> Result<()> {
    let mut files = files(bytes);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in files.extract_if(.., |(name, _)| name.contains('/')) {
        if archive.start_file(name, stored).is_ok() {
            archive.write_all(bytes).unwrap();
        }
    }
    let archive = archive.finish().unwrap().into_inner();
    if files[0].1.is_empty() {
        files[0].1 = &archive;
    }
    read(&[Kind::Table], &files)
}

pub fn mat(bytes: &[u8]) -> Result<()> {
    let files = files(bytes);
    let outcomes = [Kind::Spectra, Kind::Series, Kind::Model].map(|kind| read(&[kind], &files));
    outcomes.into_iter().fold(Err(unread()), Result::or)
}

pub fn models(bytes: &[u8]) -> Result<()> {
    let files = files(bytes);
    read(&[Kind::Model], &files)?;
    read(&[Kind::Sets], &files)
}

/// The main file as YAML, or else one named `toml` or `profile`. Each one named `set` is an override.
pub fn workflow(bytes: &[u8]) -> Result<()> {
    let text = confined(bytes);
    let files = files(text.as_bytes());
    let lossy = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let overrides = files.iter().filter(|(name, _)| *name == "set");
    let overrides = Vec::from_iter(overrides.map(|(_, bytes)| lossy(bytes)));
    let (name, text) = match file(&files, "toml") {
        Some(toml) => ("w.toml", lossy(toml)),
        None => ("w.yaml", lossy(files[0].1)),
    };
    if file(&files, "profile").is_some() {
        return in_scratch(|folder| {
            fs::write(folder.join(name), text).unwrap();
            let profile = Profile::load(&folder.join(name));
            profile.map(drop).map_err(|found| rendered(&found))
        });
    }
    if let Ok(yaml) = fuzzing::rewrite(Path::new(name), &text, &overrides) {
        match fuzzing::rewrite(Path::new("w.yaml"), &yaml, &[]) {
            Ok(again) => assert_eq!(again, yaml),
            // An override may nest deeper than a file may.
            Err(found) => assert!(found.to_string().contains("the limit of"), "{found}"),
        }
    }
    check_workflow(name, text, &overrides, &[])
}

/// A workflow that may use one named `inner.yaml`, with the parameters of one named `params`.
pub fn nested(bytes: &[u8]) -> Result<()> {
    let text = confined(bytes);
    let files = files(text.as_bytes());
    let beside = ["inner.yaml", "params"].map(|name| Some((name, file(&files, name)?)));
    let beside = Vec::from_iter(beside.into_iter().flatten());
    check_workflow(
        "w.yaml",
        String::from_utf8_lossy(files[0].1).into(),
        &[],
        &beside,
    )
}

/// One short text as a number, a time, a formula, an adduct and a quantity; or, if it has a `{{`, as a command.
pub fn phrases(bytes: &[u8]) -> Result<()> {
    let phrase = String::from_utf8_lossy(bytes);
    if phrase.contains("{{") {
        let run = confined(bytes).replace('\'', "''").replace('\n', "\n\n ");
        let step = "uses: command, each: {x: [1, b]}, in: {a: s.csv}, out: {b: b}";
        let text = format!("steps: {{a: {{{step}, run: '{run}'}}}}");
        return check_workflow("w.yaml", text, &[], &[]);
    }
    let mut is_read = false;
    let table = Table::default();
    for decimal in [Decimal::Point, Decimal::Comma] {
        let numbers = Numbers::stated(&table, decimal, &[]);
        if let Some(value) = numbers.parse(&phrase) {
            assert!(value.is_finite());
            assert_eq!(text::number(value).parse(), Ok(value));
        }
        match times::read(phrase.split('|'), &numbers, Default::default(), |_| false) {
            Ok((times, _)) => {
                assert!(times.iter().all(|time| time.is_finite()), "{times:?}");
                is_read = true;
            }
            Err((_, problem)) => check_problem(&problem),
        }
    }
    if let Some(formula) = Formula::parse(&phrase).filter(|formula| formula.mass() > 0.0) {
        // A sum of counts may pass what one count may be.
        assert!(Formula::parse(&formula.to_string()).is_none_or(|again| again == formula));
        is_read = true;
    }
    if let Some(ion) = phrase
        .contains('[')
        .then(|| Ion::named(&phrase, Version::Ours))
        .flatten()
    {
        assert!(ion.mz(100.0).is_finite());
        is_read = true;
    }
    for shown in [
        parse_duration(&phrase).map(show_duration),
        parse_size(&phrase).map(show_size),
    ] {
        is_read |= shown.inspect_err(check_problem).is_ok();
    }
    is_read.then_some(()).ok_or_else(unread)
}

/// The key under which [`records`] stores its input.
pub const KEY: &str = "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef";

/// One file as an array, a task record, a claim, a journal, a run record and a manifest.
pub fn records(bytes: &[u8]) -> Result<()> {
    if let Ok((shape, values)) = npy::read(bytes) {
        assert_eq!(shape.iter().product::<usize>(), values.len());
        return Ok(());
    }
    // A journal of this host would have its process looked up.
    static HERE: LazyLock<String> = LazyLock::new(|| format!(".{}\"", Owner::new().host));
    let text = confined(bytes).replace(&*HERE, ".elsewhere.invalid\"");
    in_scratch(|folder| {
        let store = Store::open(folder).unwrap();
        let record = format!("tasks/{}/{}.json", &KEY[..2], &KEY[2..]);
        fs::write(RunRecord::FILE, &text).unwrap();
        for path in [&record, "slurm/claims/a", ".metaboloom-manifest.json"] {
            fs::create_dir_all(Path::new(path).parent().unwrap()).unwrap();
            fs::hard_link(RunRecord::FILE, path).unwrap();
        }
        let key = Digest::parse(KEY).unwrap();
        let record = store.record(&key).inspect_err(check_problem);
        let record = record.ok().flatten().inspect(|record| {
            show_duration(record.origin.duration());
            store.has_outputs(record);
            store.walk(&key);
        });
        let run = RunRecord::read(folder).inspect_err(check_problem);
        if let Ok(run) = &run {
            let json = serde_json::to_value(run).unwrap();
            let again: RunRecord = serde_json::from_value(json.clone()).unwrap();
            assert_eq!(serde_json::to_value(again).unwrap(), json);
        }
        let published = fuzzing::published_files(folder).inspect_err(check_problem);
        for path in published.iter().flatten().flatten() {
            let is_inside = !path.starts_with('/') && !path.split('/').any(|part| part == "..");
            assert!(is_inside && !path.is_empty(), "{path:?}");
        }
        let claims = store.claims();
        for claim in &claims {
            let batch = store.batch_folder(&claim.job_name);
            assert!(batch.parent().unwrap().ends_with("jobs"), "{batch:?}");
        }
        let journal = PastRun::read(Path::new(RunRecord::FILE));
        let is_read = record.is_some()
            || journal.is_some()
            || !claims.is_empty()
            || published.is_ok_and(|files| files.is_some());
        is_read.then_some(()).ok_or_else(unread)
    })
}

fn files(bytes: &[u8]) -> Vec<(&str, &[u8])> {
    let (mut files, mut name, mut rest) = (Vec::new(), "file", bytes);
    let is_separator = |window: &[u8]| window == SEPARATOR.as_bytes();
    while let Some(end) = rest.windows(SEPARATOR.len()).position(is_separator) {
        files.push((name, &rest[..end]));
        let mut parts = rest[end + SEPARATOR.len()..].splitn(2, |&byte| byte == b'\n');
        name = str::from_utf8(parts.next().unwrap_or_default()).unwrap_or_default();
        rest = parts.next().unwrap_or_default();
    }
    files.push((name, rest));
    files
}

fn file<'a>(files: &[(&str, &'a [u8])], name: &str) -> Option<&'a [u8]> {
    let found = files.iter().find(|(known, _)| *known == name);
    found.map(|(_, bytes)| *bytes)
}

fn unread() -> Problem {
    Problem::new("no parser took it", "correct it")
}

fn check_problem(problem: &Problem) {
    let is_ours = problem.cause.starts_with("internal error");
    // A note asks nothing of the user.
    let is_helpful = problem.is_note || !problem.remedy.is_empty();
    assert!(
        !problem.cause.is_empty() && is_helpful && !is_ours,
        "{problem}"
    );
}

/// What is read must be data of its kind that later steps can take.
fn read(kinds: &[Kind], files: &[(&str, &[u8])]) -> Result<()> {
    let options = file(files, "options").and_then(|json| serde_json::from_slice(json).ok());
    let options = options.filter(is_allowed).unwrap_or_default();
    let mut warnings = Vec::new();
    let outcome = fuzzing::read(kinds, options, files, &mut warnings);
    warnings.iter().for_each(check_problem);
    let (kind, files) = outcome.inspect_err(check_problem)?;
    match kind {
        Kind::Series => reads_back::<Series>(&decoded::<Series>(&files).encode()),
        Kind::Spectra => {
            for row in decoded::<SpectraSheet>(&files).experiments {
                let folder = format!("/{}", text::path_component(&row.experiment));
                decoded_in::<Spectra>(&files, &folder);
            }
        }
        Kind::Network => reads_back::<Network>(&files),
        Kind::Clusters => reads_back::<Clusters>(&files),
        Kind::Names => reads_back::<Names>(&files),
        Kind::Sets => reads_back::<Sets>(&decoded::<Sets>(&files).encode()),
        Kind::Distances => reads_back::<Distances>(&decoded::<Distances>(&files).encode()),
        Kind::Library => reads_back::<Library>(&files),
        Kind::Statistics => reads_back::<Statistics>(&files),
        Kind::Model => reads_back::<Model>(&decoded::<Model>(&files).encode()),
        _ => drop(decoded::<Table>(&files)),
    }
    Ok(())
}

/// A workflow's check holds options within such bounds before any reader sees them.
fn is_allowed(options: &ReadOptions) -> bool {
    let fid = options.fid.clone().unwrap_or_default();
    let within = |value: Option<f64>, least: f64, most: f64| {
        value.is_none_or(|value| least < value && value <= most)
    };
    within(options.log_base, 1.0, f64::MAX)
        && within(options.field, 0.0, f64::MAX)
        && within(options.interval, 0.0, f64::MAX)
        && within(fid.size.map(|size| size as f64), 63.0, 1024.0)
        && within(fid.line_broadening, 0.0, 1e4)
        && within(fid.group_delay, 0.0, 1e4)
        && within(fid.phase0, -1e5, 1e5)
        && within(fid.phase1, -1e5, 1e5)
}

fn decoded<T: Decode>(files: &Files) -> T {
    decoded_in(files, "")
}

fn decoded_in<T: Decode>(files: &Files, folder: &str) -> T {
    let part = |suffix: &str| {
        let path = format!("{folder}{suffix}");
        let found = files.iter().find(|(known, _)| *known == path);
        Ok(found.expect("a part is missing").1.clone())
    };
    T::decode(&part).unwrap()
}

fn reads_back<T: Decode + Encode>(files: &Files) {
    for ((_, again), (suffix, first)) in decoded::<T>(files).encode().iter().zip(files) {
        let [first, again] = [first, again].map(|bytes| String::from_utf8_lossy(bytes));
        assert_eq!(first, again, "in {suffix}");
    }
}

fn check_workflow(
    name: &str,
    text: String,
    overrides: &[String],
    beside: &[(&str, &[u8])],
) -> Result<()> {
    // A sweep over a million values is legal, and takes as long as a hang.
    let is_long = |after: &str| {
        let ends = after.split(']').next().unwrap_or_default();
        let mut numbers = ends.split(|letter: char| !letter.is_ascii_alphanumeric());
        numbers.any(|digits| (3..=6).contains(&digits.len()))
    };
    let has_long = |text: &String| text.split("range").skip(1).any(is_long);
    let others = Vec::from_iter(
        beside
            .iter()
            .map(|file| String::from_utf8_lossy(file.1).into()),
    );
    if has_long(&text) || overrides.iter().chain(&others).any(has_long) {
        return Err(unread());
    }
    static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(Catalogue::default);
    in_scratch(|folder| {
        fs::write("s.csv", "").unwrap();
        for (name, bytes) in beside {
            fs::write(name, bytes).unwrap();
        }
        let mut overrides = overrides.to_vec();
        if file(beside, "params").is_some() {
            let from_file = fuzzing::overrides_in(Path::new("params"));
            overrides.extend(from_file.map_err(|found| rendered(&found))?);
        }
        match Workflow::from_text(&folder.join(name), text, &overrides, &CATALOGUE) {
            Ok(workflow) => {
                drop(workflow.warnings().to_string());
                Ok(())
            }
            Err(found) => Err(rendered(&found)),
        }
    })
}

/// The first problem, once all have been shown.
fn rendered(diagnostics: &Diagnostics) -> Problem {
    let mut problems = diagnostics.problems();
    problems.iter().for_each(check_problem);
    assert!(diagnostics.to_string().contains("help"));
    problems.swap_remove(0)
}

/// Text in which no path can lead more than one folder up: a `/` stays only after a letter or a digit or in an
/// address, and no escape can spell one.
fn confined(bytes: &[u8]) -> String {
    let mut text = String::new();
    for letter in String::from_utf8_lossy(bytes).chars() {
        let is_safe = match letter {
            '/' => {
                text.ends_with(|last: char| last.is_ascii_alphanumeric())
                    || text.ends_with("https:")
                    || text.ends_with("https:/")
            }
            'x' | 'u' | 'U' => !text.ends_with('\\'),
            _ => true,
        };
        text.push(if is_safe { letter } else { '_' });
    }
    text
}

/// Works in an empty folder inside a temporary one. It is the working folder too, where overrides' paths start.
fn in_scratch<T>(work: impl FnOnce(&Path) -> T) -> T {
    struct ComeBack(std::path::PathBuf);
    impl Drop for ComeBack {
        fn drop(&mut self) {
            let _ = std::env::set_current_dir(&self.0);
        }
    }
    static WORKING_FOLDER: Mutex<()> = Mutex::new(());
    let _held = WORKING_FOLDER
        .lock()
        .unwrap_or_else(PoisonError::into_inner);
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("project");
    fs::create_dir(&folder).unwrap();
    let _come_back = ComeBack(std::env::current_dir().unwrap());
    std::env::set_current_dir(&folder).unwrap();
    work(&folder)
}
