//! How the typed inputs and outputs of an analysis meet a workflow. A call on data in memory needs none of it.

mod declaration;
mod input;
mod output;

use std::marker::PhantomData;

pub use metaboloom_derive::{Inputs, Outputs};

pub use declaration::{Output, Port, Shape};
pub use input::{Input, Inputs, Origin, Readable, Source, Sources, read};
pub use output::{Outputs, Part, Writable};

/// The name of a port or an output, with the type that it holds. A plain name converts to one of any type.
pub struct Key<T> {
    /// As a workflow spells it.
    pub name: &'static str,
    holds: PhantomData<T>,
}

impl<T> Key<T> {
    /// The key of this name.
    pub const fn new(name: &'static str) -> Self {
        Self {
            name,
            holds: PhantomData,
        }
    }

    /// The same data read as another type, such as only the features of a series.
    pub const fn read_as<U>(self) -> Key<U> {
        Key::new(self.name)
    }
}

impl<T> From<&'static str> for Key<T> {
    fn from(name: &'static str) -> Self {
        Self::new(name)
    }
}
