//! Some sources, regions and sensors of a scene, as the text on a clipboard.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::toml_tree::{self, Parsed};
use backdrift_core::base::Point;
use backdrift_core::scenario::{Region, Source, from_tree};

/// Its text has the tables of a preset, so it can also be pasted into one.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Parts {
    pub sensors: Vec<Point>,
    pub paths: Vec<[Point; 2]>,
    pub sources: Vec<Source>,
    pub regions: Vec<Region>,
}

impl Parts {
    pub fn to_text(&self) -> String {
        let mut document = toml_edit::DocumentMut::new();
        toml_tree::merge(document.as_table_mut(), &json!(self), &Value::Null, false);
        document.to_string()
    }

    /// Gives `None` for any other text, such as a whole preset.
    pub fn from_text(text: &str) -> Option<Self> {
        from_tree(&Parsed::new(text).ok()?.tree().ok()?).ok().filter(|parts| *parts != Self::default())
    }
}
