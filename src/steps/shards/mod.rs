//! The analyses that run as several tasks: what each shard takes, and how its result is stored.

mod bootstrap;
mod extract;
mod icarh;
mod preprocess;

/// A shard for each part, and a task that joins them.
pub struct Sharded;
