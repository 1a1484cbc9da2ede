//! A scenario as a tree of values addressed by dotted keys. Preset files, `--set`, sweeps, lessons
//! and the window's number fields all go through it, so they accept and refuse the same things.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Scenario, Sparsity, Walls};
use crate::base::{Error, Result, text};

/// The steps of a key: `sources[0].intensity` and `sources.0.intensity` give the same three.
pub fn key_parts(key: &str) -> impl Iterator<Item = &str> {
    key.split(['.', '[', ']']).map(str::trim).filter(|part| !part.is_empty())
}

pub fn lookup<'a>(tree: &'a Value, key: &str) -> Option<&'a Value> {
    key_parts(key).try_fold(tree, |node, part| match node {
        Value::Array(items) => items.get(part.parse::<usize>().ok()?),
        other => other.get(part),
    })
}

/// A count may arrive as 3.0, and whole numbers are accepted wherever reals are.
pub fn whole_if_possible(value: Value) -> Value {
    match value.as_f64() {
        Some(number) if number.fract() == 0.0 && number.abs() < 9e15 => Value::from(number as i64),
        _ => value,
    }
}

/// Reads a typed value from a tree, with errors that name the key and suggest one for a typo.
pub fn from_tree<T: DeserializeOwned>(tree: &Value) -> Result<T> {
    serde_path_to_error::deserialize(tree).map_err(|error| {
        let path = error.path().to_string();
        explain(path.trim_matches('.'), &error.into_inner().to_string())
    })
}

/// Rewords serde's complaint for someone who has not seen the Rust types.
fn explain(key: &str, complaint: &str) -> Error {
    let quoted: Vec<&str> = complaint.split('`').skip(1).step_by(2).collect();
    let choose = |what: &str| {
        let (word, choices) = quoted.split_first().map_or(("", &[][..]), |(word, rest)| (word, rest));
        match text::nearest(word, choices.iter().copied()) {
            Some(choice) => format!("unknown {what} `{word}`; did you mean `{choice}`?"),
            None => format!("unknown {what} `{word}`; use one of: {}", choices.join(", ")),
        }
    };
    if let ("missing field", [field]) = (complaint.get(..13).unwrap_or(""), quoted.as_slice()) {
        let key = if key.is_empty() { (*field).to_owned() } else { format!("{key}.{field}") };
        let full = match key.as_str() {
            "domain" => "domain.size",
            "time" => "time.final",
            "medium" => "medium.diffusivity",
            other => other,
        };
        return Error::at_key(full, "is required; add it to the preset");
    }
    let message = if complaint.starts_with("unknown field") {
        choose("key")
    } else if complaint.starts_with("unknown variant") {
        choose("value")
    } else {
        let plain = [
            ("expected f64", "expected a number such as 0.5"),
            ("expected u64", "expected a whole number, 0 or more"),
            ("expected u32", "expected a whole number, 0 or more"),
            ("expected usize", "expected a whole number, 0 or more"),
            ("expected string or map", "expected a word in quotes"),
            ("expected a boolean", "expected true or false"),
            ("fewer elements in array", "fewer values"),
            ("expected struct", "expected a table:"),
            ("an array of length", "a list of length"),
            ("floating point", "number"),
            ("sequence", "list"),
            ("invalid type:", "found"),
            ("invalid value:", "found"),
            ("invalid length", "found a list of length"),
        ];
        plain.iter().fold(complaint.to_owned(), |message, (theirs, ours)| message.replace(theirs, ours))
    };
    Error::at_key(key, message)
}

impl Scenario {
    /// The keys that are set.
    pub fn to_tree(&self) -> Value {
        // Only a path that is not UTF-8 can fail, and opening such a file is refused.
        serde_json::to_value(self).unwrap_or_default()
    }

    /// Like [`Self::to_tree`], with the values that stand in for spacing, β and ρ when left out.
    pub fn effective_tree(&self) -> Value {
        let mut filled = self.clone();
        filled.domain.spacing = Some(self.domain.spacing());
        filled.solver.rho = Some(self.solver.rho());
        if let Sparsity::Share(share) = self.solver.sparsity() {
            filled.solver.set_beta_ratio(share);
        }
        filled.to_tree()
    }

    /// A valid copy with one key changed. `Null` leaves the key out.
    pub fn with(&self, key: &str, value: impl Into<Value>) -> Result<Self> {
        self.with_all([(key, value.into())])
    }

    /// Like [`Self::with`], for a key that someone turns: what has to go with it follows, such as the times of reading
    /// with the final time.
    pub fn with_control(&self, key: &str, value: Value) -> Result<Self> {
        let mut changed = self.clone();
        match value.as_f64() {
            Some(end) if key == "time.final" && end > 0.0 && self.observation.file.is_none() => {
                changed.set_final_time(end)
            }
            Some(_) if key.starts_with("sources[") && key.ends_with(".time") => changed.look_for_own_times(),
            _ => {}
        }
        changed.with(key, if key == "time.zero" && value == "" { Value::Null } else { value })
    }

    /// A valid copy with several keys changed. They are judged together, as they may depend on
    /// each other.
    pub fn with_all<'a>(&self, changes: impl IntoIterator<Item = (&'a str, Value)>) -> Result<Self> {
        let mut tree = self.to_tree();
        for (key, value) in changes {
            Self::set_in_tree(&mut tree, key, value)?;
        }
        let mut scenario: Self = from_tree(&tree)?;
        // What the files hold is not in the tree.
        if scenario.flow.file == self.flow.file {
            (scenario.flow.table, scenario.flow.stated) = (self.flow.table.clone(), self.flow.stated.clone());
            scenario.convert_flow()?;
        }
        if let Some((new, old)) =
            scenario.backdrop.as_mut().zip(self.backdrop.as_ref()).filter(|(new, old)| new.file == old.file)
        {
            new.pixels = old.pixels.clone();
        }
        scenario.take_pattern_tables(self);
        scenario.validate()?;
        Ok(scenario)
    }

    pub fn set_in_tree(tree: &mut Value, key: &str, value: Value) -> Result<()> {
        let parts: Vec<&str> = key_parts(key).collect();
        let excluded = match parts[..] {
            [] => return Err(Error::input("a key is missing; write for example time.final=0.5")),
            ["solver", "beta"] => Some("beta_ratio"),
            ["solver", "beta_ratio"] => Some("beta"),
            _ => None,
        };
        if let (Some(excluded), Some(solver), false) = (excluded, tree.get_mut("solver"), value.is_null()) {
            solver.as_object_mut().map(|solver| solver.shift_remove(excluded));
        }
        if let (["domain", "walls", _], Some(walls)) = (&parts[..], tree.pointer_mut("/domain/walls")) {
            *walls = from_tree::<Walls>(walls).map_or_else(|_| walls.take(), Walls::to_table);
        }
        let mut node = tree;
        for (depth, &part) in parts.iter().enumerate() {
            // A key that is left out gets its default.
            if value.is_null() && depth + 1 == parts.len() && node.get(part).is_some() {
                node.as_object_mut().map(|table| table.shift_remove(part));
                return Ok(());
            }
            node = match node {
                Value::Array(items) => {
                    let count = items.len();
                    (part.parse().ok().and_then(|index: usize| items.get_mut(index))).ok_or_else(|| {
                        Error::at_key(key, format!("there is no item `{part}`: the list has {count}, counted from 0"))
                    })?
                }
                Value::Object(_) | Value::Null => &mut node[part],
                _ => return Err(Error::at_key(key, format!("there is no `{part}` inside a single value"))),
            };
        }
        *node = whole_if_possible(value);
        Ok(())
    }

    /// The key and value of every number in the scenario but the sensors' coordinates.
    pub fn numbers(&self) -> Vec<(String, f64)> {
        (leaves(self).into_iter())
            .filter(|(key, _)| key != "format" && !key.starts_with("observation") && !key.starts_with("backdrop"))
            .filter(|(key, _)| !key.starts_with("window"))
            .filter_map(|(key, value)| Some((key, value.as_f64()?)))
            .collect()
    }
}

fn leaves(scenario: &Scenario) -> Vec<(String, Value)> {
    fn walk(key: String, node: Value, found: &mut Vec<(String, Value)>) {
        match node {
            Value::Array(items) if items.len() > 12 && (key.ends_with("sensors") || key.ends_with("vertices")) => {
                found.push((key, format!("{} points", items.len()).into()));
            }
            Value::Array(rows) if key.ends_with("diffusivity") => {
                let width = rows.first().and_then(Value::as_array).map_or(0, Vec::len);
                found.push((key, format!("{width} × {} values", rows.len()).into()));
            }
            Value::Array(items) => {
                for (index, item) in items.into_iter().enumerate() {
                    walk(format!("{key}[{index}]"), item, found);
                }
            }
            Value::Object(entries) => {
                for (name, item) in entries {
                    walk(if key.is_empty() { name } else { format!("{key}.{name}") }, item, found);
                }
            }
            leaf => found.push((key, leaf)),
        }
    }
    let mut found = Vec::new();
    walk(String::new(), scenario.effective_tree(), &mut found);
    found
}

/// The keys on which the scenarios disagree, each with its value in every scenario.
pub fn differences(scenarios: &[&Scenario]) -> Vec<(String, Vec<Value>)> {
    let mut table = serde_json::Map::new();
    for (column, scenario) in scenarios.iter().enumerate() {
        for (key, value) in leaves(scenario) {
            table.entry(key).or_insert_with(|| vec![Value::Null; scenarios.len()].into())[column] = value;
        }
    }
    (table.into_iter())
        .filter_map(|(key, row)| Some((key, row.as_array()?.clone())))
        .filter(|(key, row)| key != "description" && row.iter().any(|value| *value != row[0]))
        .collect()
}
