//! The binary as a user meets it: a file per behaviour, each in a temporary workspace.

#[path = "../common/mod.rs"]
mod common;
mod fingerprint;
#[path = "../common/samples.rs"]
mod samples;
mod tables;
mod workspace;

mod accuracy;
mod amounts;
mod annotation;
mod benchmark;
mod caching;
mod commands;
mod comparing;
mod crashes;
mod curves;
mod damage;
mod designs;
mod enrichment;
mod explaining;
mod exporting;
mod exports;
mod extraction;
mod fetching;
mod floors;
mod gaps;
mod gc;
mod generated;
mod icarh;
mod icarh_inputs;
mod inputs;
mod library;
mod manual;
mod models;
mod networks;
mod nmr_formats;
mod nmr_series;
mod pooling;
mod preparing;
mod preprocessing;
mod quickstart;
mod rates;
mod raw_signals;
mod releases;
mod reporting;
mod results;
mod revisions;
mod sharing;
mod slurm_stubs;
mod starting;
mod sweeps;
mod transforming;
mod untargeted;
mod workflow_errors;
