//! Guided lessons as data files. `docs/teaching.md` describes the format.

mod check;
mod script;

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::access::Access;
use super::toml_tree::Parsed;
use super::{builtin, disk};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Experiment, Scenario, from_tree, limits};
pub use script::Script;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lesson {
    pub title: String,
    pub summary: String,
    pub steps: Vec<Step>,
    /// The file as written, for a teacher to copy.
    pub text: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub script: Script,
    /// The scene while the question stands, and once the answer is shown. A slide of text has none.
    pub scenes: Option<[Experiment; 2]>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LessonKeys {
    #[serde(default = "first_format")]
    format: u64,
    title: String,
    #[serde(default)]
    summary: String,
    steps: Vec<Script>,
}

fn first_format() -> u64 {
    1
}

impl Step {
    pub fn scene(&self, revealed: bool) -> Option<&Experiment> {
        self.scenes.as_ref().map(|scenes| &scenes[usize::from(revealed)])
    }
}

impl Lesson {
    pub fn built_in() -> Result<Vec<Self>> {
        builtin::LESSONS
            .iter()
            .map(|(name, text)| Self::parse(text, None).map_err(|error| error.within(name)))
            .collect()
    }

    pub fn open(path: &Path) -> Result<Self> {
        Self::open_with(path, &mut Access::default())
    }

    pub fn open_with(path: &Path, access: &mut Access) -> Result<Self> {
        access.admit(Some(path), &[])?;
        let text = disk::decode(&disk::read(path, limits::PRESET_BYTES)?);
        Self::parse_with(&text, Some(&disk::folder_of(path)), access).map_err(|error| error.within(path.display()))
    }

    /// `folder` is where the presets that it names are looked for.
    pub fn parse(text: &str, folder: Option<&Path>) -> Result<Self> {
        Self::parse_with(text, folder, &mut Access::default())
    }

    fn parse_with(text: &str, folder: Option<&Path>, access: &mut Access) -> Result<Self> {
        let parsed = Parsed::new(text)?;
        let tree = parsed.tree()?;
        let mut read = || {
            tree["format"].as_u64().map_or(Ok(()), Scenario::check_format)?;
            let LessonKeys { format, title, summary, steps: scripts } = from_tree(&tree)?;
            Scenario::check_format(format)?;
            if scripts.is_empty() {
                return Err(Error::at_key("steps", "a lesson needs at least one step"));
            }
            let (mut steps, mut earlier) = (Vec::new(), None);
            for (index, script) in scripts.into_iter().enumerate() {
                let scenes = script.scenes(&mut earlier, folder, access);
                let scenes = scenes.map_err(|error| Error::at_key(format!("steps[{index}]"), error.to_string()))?;
                steps.push(Step { script, scenes });
            }
            Ok(Self { title, summary, steps, text: text.to_owned() })
        };
        read().map_err(|error| parsed.locate(error))
    }
}
