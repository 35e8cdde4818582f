//! From the result of an analysis to data that a writer knows.

use super::Output;
use crate::rows::{AnyTable, Column, FeatureRows, Row, Rows};
use crate::{
    Clusters, Distances, Features, Graph, Kind, Model, Names, Network, Series, StudySpectra,
};

/// The result of an analysis. Derive it: each field is an output, and its doc comment is the output's help.
///
/// A field is [`Writable`], and the main one comes first. `#[port(…)]` calls a method of [`Output`].
pub trait Outputs {
    /// One for each field.
    const OUTPUTS: &'static [Output];

    /// Those of each field.
    fn parts(&self) -> Vec<Vec<Part<'_>>>;
}

/// A type that can be an output.
pub trait Writable {
    /// What it is to the next step.
    const KIND: Kind;

    /// Those of its table, if its rows are structs.
    fn columns() -> Vec<Column> {
        Vec::new()
    }

    /// What is written, the main part first. Without any, there is no such output.
    fn parts(&self) -> Vec<Part<'_>>;
}

macro_rules! parts {
    ($($type:ident in $kind:ident),*) => {
        /// Data that have a form on disk.
        #[derive(Clone, Copy)]
        #[allow(missing_docs)]
        pub enum Part<'a> {
            $($type(&'a $type),)*
            Table(&'a dyn AnyTable),
            /// Beside a table.
            Features(&'a Features),
        }

        $(impl Writable for $type {
            const KIND: Kind = Kind::$kind;

            fn parts(&self) -> Vec<Part<'_>> {
                vec![Part::$type(self)]
            }
        })*
    };
}

parts! {
    Series in Series, StudySpectra in Spectra, Network in Network, Clusters in Clusters,
    Names in Names, Distances in Distances, Model in Model, Graph in File
}

impl Writable for Features {
    const KIND: Kind = Kind::Table;

    fn parts(&self) -> Vec<Part<'_>> {
        vec![Part::Table(self)]
    }
}

impl<R: Row> Writable for Rows<R> {
    const KIND: Kind = R::KIND;

    fn columns() -> Vec<Column> {
        R::columns()
    }

    fn parts(&self) -> Vec<Part<'_>> {
        vec![Part::Table(self)]
    }
}

impl<R: Row> Writable for FeatureRows<R> {
    const KIND: Kind = R::KIND;

    fn columns() -> Vec<Column> {
        R::columns()
    }

    fn parts(&self) -> Vec<Part<'_>> {
        vec![Part::Table(&self.rows), Part::Features(&self.features)]
    }
}

impl<T: Writable> Writable for Option<T> {
    const KIND: Kind = T::KIND;

    fn columns() -> Vec<Column> {
        T::columns()
    }

    fn parts(&self) -> Vec<Part<'_>> {
        self.as_ref().map_or(Vec::new(), T::parts)
    }
}

/// The first, with the files of the second beside its own.
impl<A: Writable, B: Writable> Writable for (A, B) {
    const KIND: Kind = A::KIND;

    fn columns() -> Vec<Column> {
        A::columns()
    }

    fn parts(&self) -> Vec<Part<'_>> {
        [self.0.parts(), self.1.parts()].concat()
    }
}
