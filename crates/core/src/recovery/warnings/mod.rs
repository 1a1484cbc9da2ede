//! A reason to doubt an answer, and what would remove it.

pub(super) mod checks;

use serde::{Serialize, Serializer};
use serde_json::Value;

/// A reason to doubt the answer.
#[derive(Clone, Debug, PartialEq, Serialize, Wire)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for scripts, such as `mass-left-domain`.
    pub code: &'static str,
    /// What is wrong and what would help, for people.
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remedy: Option<Remedy>,
    /// The message before its terms were filled in.
    #[serde(skip)]
    pub(crate) template: String,
}

/// A change of the preset that was tried, and fits the data better. In JSON it is its settings.
#[derive(Clone, Debug, PartialEq, Wire)]
pub struct Remedy {
    /// For a button.
    pub label: String,
    /// Dotted keys with their values.
    pub settings: Vec<(&'static str, Value)>,
    /// Another change that would fit about as well, as its button would say it.
    pub rival: Option<String>,
}

impl Warning {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { code, template: message.clone(), message, remedy: None }
    }

    /// Its first sentence, without the advice.
    pub fn gist(&self) -> &str {
        self.message.split(". ").next().unwrap_or_default().trim_end_matches('.')
    }
}

impl Remedy {
    /// As `--set` takes them.
    pub fn assignments(&self) -> Vec<String> {
        self.settings.iter().map(|(key, value)| format!("{key}={value}")).collect()
    }
}

impl Serialize for Remedy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.settings.iter().map(|(key, value)| (key, value)))
    }
}
