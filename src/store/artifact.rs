//! Data named by content: what a task takes and gives. Cache records hold these types, so their serde form is fixed.

use std::borrow::Cow;
use std::fmt;

use metaboloom_data::Kind;
use metaboloom_formats::canonical::experiment_folder;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// One output of a step: a manifest of files that belong together.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Artifact {
    pub kind: Kind,
    /// The main file comes first.
    pub parts: Vec<Part>,
}

/// One file of an artifact.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Part {
    /// Follows the name of the output or port to make a path: `.csv`, `.features.csv`, `/a/ppm.npy`.
    pub suffix: String,
    #[serde(rename = "blake3")]
    pub digest: Digest,
    /// In bytes.
    pub size: u64,
}

impl Artifact {
    pub fn part(&self, suffix: &str) -> Option<&Part> {
        self.parts.iter().find(|part| part.suffix == suffix)
    }

    /// The files in the folder of one experiment, which no longer say whose they are.
    pub fn entry(&self, name: &str) -> Self {
        let folder = experiment_folder(name);
        let inside = |part: &Part| {
            let suffix = part.suffix.strip_prefix(&folder)?;
            suffix.starts_with('/').then(|| Part {
                suffix: suffix.into(),
                ..*part
            })
        };
        Self {
            kind: self.kind,
            parts: self.parts.iter().filter_map(inside).collect(),
        }
    }

    /// The inverse of [`Self::entry`].
    pub fn add_entry(&mut self, name: &str, entry: &Self) {
        let folder = experiment_folder(name);
        self.parts.extend(entry.parts.iter().map(|part| Part {
            suffix: format!("{folder}{}", part.suffix),
            ..*part
        }));
    }
}

/// A BLAKE3 hash, written as 64 hexadecimal digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest([u8; 32]);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        blake3::hash(bytes).into()
    }

    pub fn parse(hex: &str) -> Option<Self> {
        blake3::Hash::from_hex(hex).ok().map(Self::from)
    }

    pub fn hex(&self) -> impl std::ops::Deref<Target = str> + use<> {
        blake3::Hash::from_bytes(self.0).to_hex()
    }
}

impl From<blake3::Hash> for Digest {
    fn from(hash: blake3::Hash) -> Self {
        Self(hash.into())
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.hex())
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{self:.12}")
    }
}

impl Serialize for Digest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.hex())
    }
}

impl<'de> Deserialize<'de> for Digest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let hex = String::deserialize(deserializer)?;
        Self::parse(&hex).ok_or_else(|| serde::de::Error::custom("not a BLAKE3 hash"))
    }
}

impl JsonSchema for Digest {
    fn schema_name() -> Cow<'static, str> {
        "Digest".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"description": "A BLAKE3 hash.", "type": "string", "pattern": "^[0-9a-f]{64}$"})
    }
}
