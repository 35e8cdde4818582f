//! What went wrong, or deserves a second look, in words that a user can act on.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A value, or the [`Problem`] that prevented it.
pub type Result<T, E = Problem> = std::result::Result<T, E>;

/// An error or a warning. Cause and remedy start in lower case and have no final stop.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Problem {
    /// The file concerned. Steps leave it out: the engine names the files that their data came from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Where in the data: a line and column, an experiment, a feature.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    /// What is the matter.
    pub cause: String,
    /// What to do about it.
    pub remedy: String,
    /// Whether it only says what was routinely done, so that the user need not act.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_note: bool,
}

impl Problem {
    /// A problem without a file or a place.
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            file: None,
            place: None,
            cause: cause.into(),
            remedy: remedy.into(),
            is_note: false,
        }
    }

    /// What was routinely done, such as a gap filled or a setting chosen. `remedy` may be empty.
    pub fn note(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            is_note: true,
            ..Self::new(cause, remedy)
        }
    }

    /// A fault of ours, which no input should be able to cause.
    pub fn internal(cause: impl fmt::Display) -> Self {
        Self::new(
            format!("internal error: {cause}"),
            "please report this, with the workflow file",
        )
    }

    /// A failure of the operating system while `doing` something, such as "read the file".
    pub fn io(doing: &str, error: &std::io::Error) -> Self {
        use std::io::ErrorKind::*;
        let remedy = match error.kind() {
            NotFound => "check the path",
            StorageFull | QuotaExceeded | FileTooLarge => {
                "free some space and run again; finished tasks are kept"
            }
            PermissionDenied | ReadOnlyFilesystem => "check the permissions, or use another place",
            IsADirectory => "give a file, not a folder",
            _ => "mend that and run again",
        };
        Self::new(format!("cannot {doing}: {error}"), remedy)
    }

    /// Names the place, ahead of any finer place that is already named.
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        self.place = Some(match self.place {
            Some(finer) => format!("{place}, {finer}"),
            None => place.to_string(),
        });
        self
    }

    /// Names the file, unless one is named already.
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.file.get_or_insert_with(|| file.to_string());
        self
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for prefix in self.file.iter().chain(&self.place) {
            write!(out, "{prefix}: ")?;
        }
        match self.remedy.as_str() {
            "" => out.write_str(&self.cause),
            remedy => write!(out, "{}\n  help: {remedy}", self.cause),
        }
    }
}

impl std::error::Error for Problem {}
