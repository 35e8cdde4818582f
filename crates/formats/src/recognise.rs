//! Guesses what a file holds from its header, for `inspect` and for a port that takes several kinds.

use metaboloom_data::Kind;

use super::exports::Container;
use super::file::TableFile;
use super::library::LibraryFormat;
use super::model::ModelFormat;
use super::nmr::NmrFormat;
use super::options::{Format, ReadOptions};
use super::table::{Sheet, Table};
use super::{encoding, mat, sets, statistics};

/// What cannot be read counts as a series, whose reader then says why.
pub fn recognise(bytes: &[u8], options: &ReadOptions) -> Kind {
    if ModelFormat::of(bytes).is_some() {
        return Kind::Model;
    }
    if LibraryFormat::of(bytes).is_some() {
        return Kind::Library;
    }
    match (NmrFormat::of(bytes), Container::of(bytes)) {
        (Some(NmrFormat::Matlab), _) if !has_spectra(bytes, options) => return Kind::Series,
        (Some(_), _) => return Kind::Spectra,
        (None, Some(_)) => return Kind::Series,
        (None, None) => {}
    }
    if options.format == Some(Format::Gmt) || (sets::looks_like_gmt(bytes) && has_only_names(bytes))
    {
        return Kind::Sets;
    }
    match TableFile::read_even_empty("", bytes, options.main_sheet(), &mut Vec::new()) {
        Ok(mut file) if options.layout.is_none() => {
            // The read itself reports a mapping that fails.
            let _ = options.map_columns([&mut file]);
            kind(&file.table)
        }
        _ => Kind::Series,
    }
}

fn has_spectra(bytes: &[u8], options: &ReadOptions) -> bool {
    let is_stated = options
        .variables
        .as_ref()
        .is_some_and(|named| named.ppm.is_some());
    is_stated
        || mat::read(bytes).map_or(true, |found| {
            found
                .matrices
                .keys()
                .any(|name| name.to_lowercase().contains("ppm"))
        })
}

/// The kind to read a file as, of `first` and `others`. A file like none of them is a plain table if that is allowed.
pub fn among(bytes: &[u8], options: &ReadOptions, first: Kind, others: &[Kind]) -> Kind {
    let found = recognise(bytes, options);
    let is_allowed = |kind: &Kind| *kind == first || others.contains(kind);
    if !is_allowed(&found)
        && is_allowed(&Kind::Statistics)
        && Table::read_even_empty(bytes, options.main_sheet())
            .is_ok_and(|table| statistics::is_possible(&table))
    {
        return Kind::Statistics;
    }
    [found, Kind::Table]
        .into_iter()
        .find(is_allowed)
        .unwrap_or(first)
}

fn kind(table: &Table) -> Kind {
    // Arrows have a direction and a score, which a network would lose.
    if ["source", "target", "score"]
        .iter()
        .all(|name| table.find(name).is_some())
        && table.find("weight").is_none()
    {
        return Kind::Table;
    }
    let signatures = [
        (["feature", "value"], Kind::Series),
        (["experiment", "file"], Kind::Spectra),
        (["source", "target"], Kind::Network),
        (["set", "member"], Kind::Sets),
        (["feature_a", "distance"], Kind::Distances),
        (["feature", "cluster"], Kind::Clusters),
        (["p_value", "statistic"], Kind::Statistics),
    ];
    let has = |name: &&str| table.find(name).is_some();
    if let Some((_, kind)) = signatures
        .iter()
        .find(|(columns, _)| columns.iter().all(has))
    {
        return *kind;
    }
    if statistics::is_evident(table) {
        return Kind::Statistics;
    }
    let is_axis = |name: &String| {
        name.to_lowercase().contains("ppm") || name.to_lowercase().contains("shift")
    };
    match (has(&"compound"), has(&"feature")) {
        (true, false) if has(&"ppm") => Kind::Library,
        (true, true) if table.columns().len() <= 3 || has(&"level") => Kind::Names,
        (_, false)
            if table
                .header()
                .iter()
                .find(|name| !name.is_empty())
                .is_some_and(is_axis) =>
        {
            Kind::Spectra
        }
        _ => Kind::Series,
    }
}

/// Sets differ from other tab-separated files in having neither numbers nor a header that we know.
fn has_only_names(bytes: &[u8]) -> bool {
    let Ok((text, _)) = encoding::read(bytes) else {
        return false;
    };
    let is_number = |cell: &str| {
        cell.replace(',', ".")
            .trim_matches([' ', '"'])
            .parse::<f64>()
            .is_ok()
    };
    let has_numbers = text
        .lines()
        .take(50)
        .any(|line| line.split('\t').skip(1).any(is_number));
    !has_numbers
        && Table::read_even_empty(bytes, Sheet::ONLY)
            .ok()
            .is_none_or(|table| kind(&table) == Kind::Series)
}
