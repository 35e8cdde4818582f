//! The binary as a user meets it: a file per behaviour, each in a temporary workspace.

#[path = "../common/mod.rs"]
mod common;
mod filled_in;
mod fingerprint;
#[path = "../common/samples.rs"]
mod samples;
#[path = "../common/sheet.rs"]
mod sheet;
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
mod evidence;
mod explaining;
mod exporting;
mod exports;
mod extraction;
mod extremes;
mod fetching;

mod gaps;
mod gc;
mod generated;
mod growth;
mod guessing;
mod icarh;
mod icarh_inputs;
mod in_memory;
mod inputs;
mod library;
mod manual;
mod memory;
mod models;
mod momentum;
mod mummichog;
mod nesting;
mod networks;
mod nmr_formats;
mod nmr_series;
mod pooling;
mod preparing;
mod preprocessing;
mod processes;
mod quantify;
mod rates;
mod raw_signals;
mod reactions;
mod regression;
mod releases;
mod reporting;
mod results;
mod revisions;
mod schedulers;
mod secrets;
mod sharing;
mod shipped;
mod slurm_stubs;
mod starting;
mod sweeps;
mod transforming;
mod untargeted;
mod user_files;
mod vendors;
mod workflow_errors;
mod writing;
