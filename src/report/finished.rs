//! A task of the record, as the figures of its step see it.

use std::collections::HashMap;

use metaboloom_analysis::Finished;
use metaboloom_data::Result;
use metaboloom_data::port::{Source, Sources};

use super::results::{Done, Results};
use crate::steps::Objects;
use crate::store::{Digest, Part, Store};

pub struct Shown<'a> {
    results: &'a Results<'a>,
    inputs: Inputs<'a>,
    done: Done<'a>,
}

struct Inputs<'a>(Done<'a>);

impl<'a> Shown<'a> {
    pub fn new(done: Done<'a>, results: &'a Results<'a>) -> Self {
        Self {
            results,
            inputs: Inputs(done),
            done,
        }
    }
}

impl Finished for Shown<'_> {
    fn name(&self) -> &str {
        self.done.name()
    }

    fn kind(&self) -> &str {
        &self.done.task.kind
    }

    fn inputs(&self) -> &dyn Sources {
        &self.inputs
    }

    fn outputs(&self) -> &dyn Sources {
        &self.done
    }

    fn compounds(&self) -> &HashMap<String, String> {
        &self.results.compounds
    }

    fn conditions(&self) -> &[String] {
        &self.results.conditions
    }

    fn others(&self) -> Vec<Box<dyn Finished + '_>> {
        let others = self.results.shown();
        Vec::from_iter(others.map(|done| Box::new(Shown::new(done, self.results)) as _))
    }

    fn feeds(&self, other: &str, port: &str) -> bool {
        let other = self.results.shown().find(|done| done.name() == other);
        other.is_some_and(|other| {
            other
                .input_artifact(port)
                .is_ok_and(|input| self.done.made(input))
        })
    }
}

impl Sources for Inputs<'_> {
    fn named(&self, port: &str) -> Vec<Box<dyn Source + '_>> {
        let inputs = self.0.task.inputs.iter().filter(|input| input.port == port);
        Vec::from_iter(inputs.map(|input| Box::new(self.0.stored(&input.artifact)) as _))
    }
}

/// Its outputs.
impl Sources for Done<'_> {
    fn named(&self, name: &str) -> Vec<Box<dyn Source + '_>> {
        let outputs = self
            .task
            .outputs
            .iter()
            .filter(|output| output.name == name);
        Vec::from_iter(outputs.map(|output| Box::new(self.stored(&output.artifact)) as _))
    }
}

impl Objects for Store {
    fn read(&self, part: &Part) -> Result<Vec<u8>> {
        self.read(part)
    }

    fn write(&self, _: &[u8]) -> Result<Digest> {
        Err(metaboloom_data::Problem::internal(
            "a figure cannot store anything",
        ))
    }
}
