//! Inputs by URL: fetched once into the cache, where they are found again by their SHA-256.

#[cfg(feature = "fetch")]
mod http;

use std::sync::Arc;

use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::model::pinned::{MIRROR, Pinned};

use super::{Interrupt, Observer};
use crate::secrets::{hide_address, hide_addresses};
use crate::store::{Artifact, Digest, FORMAT, Origin, Part, Store, TaskRecord, now, tree};

/// The address is not in it, so that a mirror serves as well.
pub fn key(sha256: &str) -> Digest {
    Digest::of(format!("download with sha256 {sha256}").as_bytes())
}

/// The file, if it was fetched before.
pub fn find(store: &Store, url: &str, sha256: &str) -> Result<Option<Part>> {
    let record = store.usable_record(&key(sha256))?;
    Ok(record.and_then(|record| {
        Some(Part {
            suffix: tree::extension(file_name(url)).into(),
            ..*record.parts().next()?
        })
    }))
}

/// The last part of an address's path.
pub fn file_name(url: &str) -> &str {
    let without_query = url.split(['?', '#']).next().unwrap_or(url);
    without_query
        .splitn(4, '/')
        .nth(3)
        .and_then(|path| path.rsplit('/').next())
        .unwrap_or_default()
}

/// Fetches the file and records it. On any failure nothing is stored.
pub fn fetch(
    store: &Store,
    url: &str,
    sha256: &str,
    interrupt: &Interrupt,
    observer: &mut dyn Observer,
) -> Result<()> {
    let (started, url) = (now(), &mirrored(url));
    let (digest, size) =
        download(store, url, sha256, interrupt, observer).map_err(|problem: Problem| {
            let shown = hide_address(url);
            let cause = hide_addresses(&problem.cause.replace(url, &shown));
            Problem { cause, ..problem }.in_file(shown)
        })?;
    let parts = vec![Part {
        suffix: String::new(),
        digest,
        size,
    }];
    let record = TaskRecord {
        format: FORMAT,
        key: key(sha256),
        outputs: vec![(
            "file".into(),
            Arc::new(Artifact {
                kind: Kind::File,
                parts,
            }),
        )],
        warnings: Vec::new(),
        log: None,
        origin: Origin::since(started),
    };
    let walk = vec![
        ("kind".into(), "download".into()),
        ("sha256".into(), sha256.into()),
    ];
    store.publish(record, &walk, false).map(drop)
}

/// Where to ask for the file. Records keep the model's own address, so that they hold anywhere.
fn mirrored(url: &str) -> String {
    match (Pinned::at(url), std::env::var(MIRROR)) {
        (Some(model), Ok(mirror)) if !mirror.is_empty() => {
            format!("{}/{}", mirror.trim_end_matches('/'), model.path)
        }
        _ => url.into(),
    }
}

#[cfg(feature = "fetch")]
use http::download;

#[cfg(not(feature = "fetch"))]
fn download(
    _: &Store,
    _: &str,
    _: &str,
    _: &Interrupt,
    _: &mut dyn Observer,
) -> Result<(Digest, u64)> {
    Err(Problem::new(
        "this build of Metaboloom cannot fetch files",
        "download it yourself and give its `path`",
    ))
}
