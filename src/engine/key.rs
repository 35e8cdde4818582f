//! A task's key: the hash of everything that can change its outputs, and of nothing else.
//!
//! One walk feeds the hash and is saved in the record, so an explanation cannot drift from the key.

use std::sync::Arc;

use serde_json::Value;

use crate::secrets;
use crate::steps::{Configured, Input, Revision, Task};
use crate::store::{Digest, Walk};

/// All that a task is. Running it needs nothing else but the bytes of its inputs.
#[derive(Clone)]
pub struct TaskSpec {
    pub kind: Arc<str>,
    pub configured: Configured,
    /// Only if the step draws random numbers.
    pub seed: Option<u64>,
    pub shard: Option<String>,
    /// The swept values that an external step reads.
    pub sweep_values: Vec<(String, String)>,
    /// What an external step's version command printed.
    pub program_version: Option<Arc<str>>,
    pub inputs: Vec<Input>,
}

impl TaskSpec {
    pub fn key(&self) -> Digest {
        let mut hasher = blake3::Hasher::new();
        self.visit(&self.parameters(), &mut |name, value| {
            feed(&mut hasher, name, value)
        });
        hasher.finalize().into()
    }

    /// What the key is the hash of, but for the values of variables, which are hidden.
    pub fn walk(&self) -> Walk {
        let mut walk = Walk::new();
        self.visit(&self.recorded_parameters(), &mut |name, value| {
            walk.push((name.into(), value.into()))
        });
        walk
    }

    pub fn gathers_shards(&self) -> bool {
        self.inputs
            .iter()
            .any(|input| input.port.starts_with(Task::SHARDS))
    }

    /// With those of the steps that it repeats.
    pub fn input_bytes(&self) -> u64 {
        input_bytes(&self.inputs)
    }

    /// Without the values of a program's variables.
    pub fn recorded_parameters(&self) -> Arc<Value> {
        let mut parameters = self.parameters();
        let external = self.configured.step.external();
        if external.is_some_and(|external| !external.environment().is_empty()) {
            secrets::hide_variables(&mut Arc::make_mut(&mut parameters)[secrets::ENV]);
        }
        parameters
    }

    /// The parameters that this task uses: a shard does not see those of the gathering.
    fn parameters(&self) -> Arc<Value> {
        let unused = self.configured.step.gather_only();
        let mut parameters = self.configured.parameters.clone();
        if self.shard.is_some()
            && let Some(map) = Arc::make_mut(&mut parameters).as_object_mut()
        {
            map.retain(|name, _| !unused.contains(&name.as_str()));
        }
        parameters
    }

    fn visit(&self, parameters: &Value, visit: Visit) {
        let step = &self.configured.step;
        visit_step(
            "",
            &self.kind,
            &step.revisions(),
            parameters,
            step.unkeyed(),
            self.seed,
            visit,
        );
        if let Some(shard) = &self.shard {
            visit("shard", shard);
        }
        let mut sweep_values: Vec<_> = self.sweep_values.iter().collect();
        sweep_values.sort();
        for (key, value) in sweep_values {
            visit(&format!("swept {key}"), value);
        }
        if let Some(version) = &self.program_version {
            visit("program version", version);
        }
        visit_inputs("", &self.inputs, visit);
    }
}

/// Hides the values of variables in a stored walk that has them in clear, as those of release 0.1.0 do.
pub fn hide_variables(mut walk: Walk) -> Walk {
    let name = format!("parameter {}", secrets::ENV);
    for (_, text) in walk.iter_mut().filter(|(known, _)| *known == name) {
        let mut variables = serde_json::from_str(text).unwrap_or_default();
        secrets::hide_variables(&mut variables);
        *text = variables.to_string();
    }
    walk
}

fn input_bytes(inputs: &[Input]) -> u64 {
    let own = inputs
        .iter()
        .flat_map(|input| &input.artifact.parts)
        .map(|part| part.size);
    own.chain(
        inputs
            .iter()
            .filter_map(|input| Some(input_bytes(&input.recipe.as_ref()?.inputs))),
    )
    .sum()
}

type Visit<'a> = &'a mut dyn FnMut(&str, &str);

/// The written encoding: each name and value as its length in eight bytes, least first, then its UTF-8.
fn feed(hasher: &mut blake3::Hasher, name: &str, value: &str) {
    for text in [name, value] {
        hasher.update(&(text.len() as u64).to_le_bytes());
        hasher.update(text.as_bytes());
    }
}

fn visit_step(
    prefix: &str,
    kind: &str,
    revisions: &[Revision],
    parameters: &Value,
    unkeyed: &[&str],
    seed: Option<u64>,
    visit: Visit,
) {
    visit(&format!("{prefix}kind"), kind);
    let mut revisions: Vec<_> = revisions
        .iter()
        .map(|&Revision(code, number)| (code, number))
        .collect();
    revisions.sort_unstable();
    revisions.dedup();
    for (code, number) in revisions {
        visit(&format!("{prefix}revision of {code}"), &number.to_string());
    }
    let parameters = parameters.as_object().into_iter().flatten();
    let mut parameters: Vec<_> = parameters
        .filter(|(name, value)| !value.is_null() && !unkeyed.contains(&name.as_str()))
        .collect();
    parameters.sort_by_key(|&(name, _)| name);
    for (name, value) in parameters {
        visit(
            &format!("{prefix}parameter {name}"),
            &canonical(value).to_string(),
        );
    }
    if let Some(seed) = seed {
        visit(&format!("{prefix}seed"), &seed.to_string());
    }
}

/// With maps sorted and without their nulls, so that a later release can add an optional parameter at any depth and keep the keys.
fn canonical(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(canonical).collect(),
        Value::Object(map) => {
            let mut entries = Vec::from_iter(map.iter().filter(|(_, value)| !value.is_null()));
            entries.sort_by_key(|&(name, _)| name);
            entries
                .into_iter()
                .map(|(name, value)| (name, canonical(value)))
                .collect()
        }
        scalar => scalar.clone(),
    }
}

fn visit_inputs(prefix: &str, inputs: &[Input], visit: Visit) {
    for input in inputs {
        let mut name = format!("{prefix}input {}", input.port);
        if !input.labels.is_empty() {
            // JSON keeps any value from passing for more labels.
            let labels = input
                .labels
                .iter()
                .map(|(key, value)| format!("{key}={}", Value::from(value.as_str())));
            name += &format!("[{}]", labels.collect::<Vec<_>>().join(" "));
        }
        if input.artifact.parts.is_empty() {
            visit(&name, "an empty folder");
        }
        for part in &input.artifact.parts {
            visit(&format!("{name} ({})", part.suffix), &part.digest.hex());
        }
        if let Some(recipe) = &input.recipe {
            let prefix = format!("{name} made by ");
            visit_step(
                &prefix,
                &recipe.kind,
                &recipe.revisions,
                &recipe.parameters,
                &[],
                recipe.seed,
                visit,
            );
            visit_inputs(&prefix, &recipe.inputs, visit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn digest(walk: &[(&str, &str)]) -> Digest {
        let mut hasher = blake3::Hasher::new();
        walk.iter()
            .for_each(|(name, value)| feed(&mut hasher, name, value));
        hasher.finalize().into()
    }

    #[test]
    fn an_option_that_is_not_set_stays_out_of_a_key_at_any_depth() {
        let value = serde_json::json!([{"filter": {"b": 1, "new": null, "a": [null]}}]);
        assert_eq!(
            canonical(&value).to_string(),
            r#"[{"filter":{"a":[null],"b":1}}]"#
        );
    }

    #[test]
    fn the_encoding_is_fixed_and_keeps_neighbours_apart() {
        let written = b"\x04\0\0\0\0\0\0\0kind\x02\0\0\0\0\0\0\0\xc2\xb5";
        assert_eq!(digest(&[("kind", "µ")]), Digest::of(written));
        assert_ne!(digest(&[("ab", "c")]), digest(&[("a", "bc")]));
        assert_ne!(digest(&[("a", "")]), digest(&[("a", ""), ("", "")]));
    }
}
