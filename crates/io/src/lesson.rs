//! Guided lessons as data files. `docs/teaching.md` describes the format.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::access::Access;
use super::preset::{self, Setting};
use super::toml_tree::Parsed;
use super::{builtin, disk};
use backdrift_core::base::forms::json_text;
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::run::Run;
use backdrift_core::run::view::View;
use backdrift_core::scenario::{Experiment, Scenario, from_tree, limits, lookup};
use backdrift_report::claim::{self, Claim};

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
    /// The scene while the question stands, and once the answer is shown.
    pub scenes: [Experiment; 2],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LessonKeys {
    format: u64,
    title: String,
    #[serde(default)]
    summary: String,
    steps: Vec<Script>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Script {
    pub title: String,
    pub text: String,
    pub question: String,
    #[serde(default)]
    pub choices: Vec<String>,
    /// Which choice is right, counted from 1.
    pub correct: Option<usize>,
    pub answer: String,
    preset: String,
    #[serde(default, with = "json_text")]
    set: Map<String, Value>,
    /// Changes that hold only while the question stands.
    #[serde(default, with = "json_text")]
    before: Map<String, Value>,
    /// Changes that are made when the answer is shown.
    #[serde(default, with = "json_text")]
    reveal: Map<String, Value>,
    #[serde(default)]
    pub controls: Vec<String>,
    views: Vec<View>,
    /// Other views for the answer, if the first ones would give it away or cannot show it.
    reveal_views: Option<Vec<View>>,
    /// Over the picture, with numbers of the result in it. The verdict of the solve or the view stands in for it.
    headline: Option<String>,
    reveal_headline: Option<String>,
    #[serde(default)]
    pub claims: Vec<Claim>,
}

/// Nested tables as dotted keys, so that `time.final = 1` means the same with quotes and without.
fn settings(table: &Map<String, Value>) -> Vec<Setting> {
    let expand = |(key, value): (&String, &Value)| match value {
        Value::Object(inner) => {
            settings(inner).into_iter().map(|(rest, value)| (format!("{key}.{rest}"), value)).collect()
        }
        other => vec![(key.clone(), other.clone())],
    };
    table.iter().flat_map(expand).collect()
}

impl Script {
    pub(crate) fn preset(&self) -> &str {
        &self.preset
    }

    pub fn views(&self, revealed: bool) -> &[View] {
        self.reveal_views.as_ref().filter(|_| revealed).unwrap_or(&self.views)
    }

    pub fn headline(&self, revealed: bool) -> Option<&str> {
        self.reveal_headline.as_deref().filter(|_| revealed).or(self.headline.as_deref())
    }

    fn into_step(self, folder: Option<&Path>, access: &mut Access) -> Result<Step> {
        let beside = folder
            .map(|folder| folder.join(&self.preset))
            .filter(|file| disk::is_file(file) || builtin::preset_text(&self.preset).is_none());
        access.admit(None, beside.as_slice())?;
        let name = beside.unwrap_or_else(|| self.preset.clone().into());
        let [before, after] = [&self.before, &self.reveal].map(|own| [settings(&self.set), settings(own)].concat());
        let scenes = [
            preset::open_with(&name, &before, access)?.experiment,
            preset::open_with(&name, &after, access)?.experiment,
        ];
        let tree = scenes[0].scenario.effective_tree();
        if let Some(key) = self
            .controls
            .iter()
            .find(|key| lookup(&tree, key).is_none_or(|value| value.is_object() || value.is_array()))
        {
            return Err(Error::input(format!("the control `{key}` is not a single setting of its scene")));
        }
        if self.correct.is_some_and(|number| !(1..=self.choices.len()).contains(&number)) {
            return Err(Error::input("`correct` must be the number of one of the choices, counted from 1"));
        }
        if ![false, true].iter().all(|revealed| (1..=4).contains(&self.views(*revealed).len())) {
            return Err(Error::input("`views` and `reveal_views` must name one to four views"));
        }
        Ok(Step { script: self, scenes })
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

    /// Solves every step, and describes each claim that the result does not bear out.
    pub fn false_claims(&self, cancel: &Cancel) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for (number, Step { script, scenes }) in (1..).zip(&self.steps) {
            let place = format!("step {number} ({})", script.title);
            for (scene, before) in scenes.iter().zip([true, false]) {
                let run = Run::solve(scene, cancel).map_err(|error| error.within(&place))?;
                let lacking = script.headline(!before).filter(|own| claim::headline(own, &run, cancel).is_none());
                faults.extend(lacking.map(|own| format!("{place}: the result lacks a number of the headline “{own}”")));
                let claims = script.claims.iter().filter(|claim| claim.before == before);
                faults.extend(claims.filter_map(|claim| Some(format!("{place}: {}", claim.fault(&run, cancel)?))));
            }
        }
        Ok(faults)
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
            let LessonKeys { format, title, summary, steps } = from_tree(&tree)?;
            Scenario::check_format(format)?;
            if steps.is_empty() {
                return Err(Error::at_key("steps", "a lesson needs at least one step"));
            }
            let step = |(index, script): (usize, Script)| {
                script
                    .into_step(folder, access)
                    .map_err(|error| Error::at_key(format!("steps[{index}]"), error.to_string()))
            };
            Ok(Self {
                title,
                summary,
                steps: steps.into_iter().enumerate().map(step).collect::<Result<_>>()?,
                text: text.to_owned(),
            })
        };
        read().map_err(|error| parsed.locate(error))
    }
}
