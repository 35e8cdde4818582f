//! What a step says of its ports and outputs before it runs.

use super::{Input, Readable, Writable};
use crate::Kind;
use crate::rows::Column;

/// A key of a step that names data.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Port {
    /// The key.
    pub name: &'static str,
    /// What it takes.
    pub kind: Kind,
    /// Further kinds that it takes. The step finds out which it got from the input's artifact.
    pub other_kinds: &'static [Kind],
    /// Its line in `metaboloom steps`.
    pub about: &'static str,
    /// Whether a workflow must give it.
    pub is_required: bool,
    /// How many inputs it names.
    pub shape: Shape,
    /// The kinds of step that must have made the data, nearest first, each through its first port.
    pub recipe: &'static [&'static str],
}

/// How many inputs a port names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// One.
    One,
    /// Several, in order.
    List,
    /// Each entry `x` is a port `NAME.x` of its own.
    Map,
}

impl Port {
    /// A required port. `about` is its line in `metaboloom steps`.
    pub const fn new(name: &'static str, kind: Kind, about: &'static str) -> Self {
        Self {
            name,
            kind,
            other_kinds: &[],
            about,
            is_required: true,
            shape: Shape::One,
            recipe: &[],
        }
    }

    /// The port that reads a `T`. Of several kinds, a user's file is told by its header, and has the companions of the first.
    pub const fn of<T: Input>(name: &'static str, about: &'static str) -> Self {
        Self {
            other_kinds: T::Item::OTHER_KINDS,
            is_required: T::IS_REQUIRED,
            shape: T::SHAPE,
            ..Self::new(name, T::Item::KIND, about)
        }
    }

    /// Whether an artifact of this kind can be used as it is.
    pub fn takes(&self, kind: Kind) -> bool {
        kind == self.kind
            || self.other_kinds.contains(&kind)
            || self.kind == Kind::File
            || (self.kind == Kind::Table && kind != Kind::File)
    }

    /// "series", or "network or clusters".
    pub fn kind_names(&self) -> String {
        let kinds = [self.kind]
            .into_iter()
            .chain(self.other_kinds.iter().copied());
        Vec::from_iter(kinds.map(Kind::name)).join(" or ")
    }

    /// Lets a workflow leave it out.
    pub const fn optional(mut self) -> Self {
        self.is_required = false;
        self
    }

    /// Lets it name several inputs.
    pub const fn shaped(mut self, shape: Shape) -> Self {
        self.shape = shape;
        self
    }

    /// Asks for the [`Origin`](super::Origin) of the data, which then joins the key.
    pub const fn with_recipe(mut self, kinds: &'static [&'static str]) -> Self {
        self.recipe = kinds;
        self
    }
}

/// Something that a step gives.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Output {
    /// Without an extension: its files add theirs.
    pub name: &'static str,
    /// What it is.
    pub kind: Kind,
    /// Its line in `metaboloom steps`.
    pub about: &'static str,
    /// Those of its table, if its rows are structs.
    pub columns: fn() -> Vec<Column>,
    /// Another output, whose table travels with this one.
    pub includes: Option<&'static str>,
}

impl Output {
    /// `name` has no extension. `about` is its line in `metaboloom steps`.
    pub const fn new(name: &'static str, kind: Kind, about: &'static str) -> Self {
        Self {
            name,
            kind,
            about,
            columns: Vec::new,
            includes: None,
        }
    }

    /// The output that gives a `T`.
    pub const fn of<T: Writable>(name: &'static str, about: &'static str) -> Self {
        Self {
            columns: T::columns,
            ..Self::new(name, T::KIND, about)
        }
    }

    /// Lets the next step read the table of another output too, by [`Source::included`](super::Source::included).
    pub const fn including(mut self, output: &'static str) -> Self {
        self.includes = Some(output);
        self
    }
}
