//! Bytes to the types of `metaboloom-data` and back. It serves the crate `metaboloom`, and may change in any release.

mod binary;
pub mod canonical;
pub mod distances;
pub mod encoding;
pub mod exports;
pub mod file;
pub mod graphml;
pub mod library;

pub mod mapping;
pub mod mat;
pub mod model;
pub mod network;
pub mod nmr;
pub mod npy;
pub mod options;
pub mod packed;
pub mod recognise;
pub mod series;
pub mod sets;
pub mod spectra;
pub mod statistics;
pub mod summaries;
pub mod table;
