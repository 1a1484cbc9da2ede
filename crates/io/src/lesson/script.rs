//! One step of a lesson, as its file has it.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::access::Access;
use crate::preset::{self, Setting};
use crate::{builtin, disk};
use backdrift_core::base::forms::json_text;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Experiment, View, from_tree, lookup};
use backdrift_report::claim::Claim;

/// A step that has a scene and names no views shows these.
const USUAL_VIEWS: [View; 2] = [View::Observation, View::Recovered];
const MOST_VIEWS: usize = 4;

/// Its texts are Markdown with mathematics.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Script {
    pub title: String,
    #[serde(default)]
    pub text: String,
    #[serde(default)]
    pub question: String,
    #[serde(default)]
    pub choices: Vec<String>,
    /// Which choice is right, counted from 1.
    pub correct: Option<usize>,
    /// The question asks for a number, and any between these two is right.
    pub number: Option<[f64; 2]>,
    #[serde(default)]
    pub answer: String,
    preset: Option<String>,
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
    /// The ends of those controls' sliders, by their keys.
    #[serde(default, with = "json_text")]
    ranges: Map<String, Value>,
    views: Option<Vec<View>>,
    /// Other views for the answer, if the first ones would give it away or cannot show it.
    reveal_views: Option<Vec<View>>,
    /// Whether the scene's equations are on show.
    #[serde(default)]
    pub mathematics: bool,
    /// Over the picture, with numbers of the result in it. The verdict of the solve or the view stands in for it.
    headline: Option<String>,
    reveal_headline: Option<String>,
    #[serde(default)]
    pub claims: Vec<Claim>,
}

/// The scene that a step ends on. A later step that names no preset goes on from it.
#[derive(Clone)]
pub(super) struct Staging {
    preset: PathBuf,
    settings: Vec<Setting>,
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

/// Reads a table of keys, each with the two ends of a range.
pub(super) fn ranges(table: &Map<String, Value>) -> Result<Vec<(String, [f64; 2])>> {
    let range = |(key, ends): Setting| match from_tree::<[f64; 2]>(&ends) {
        Ok([low, high]) if low < high => Ok((key, [low, high])),
        _ => Err(Error::input(format!("the range of `{key}` must be two numbers, the smaller first, as in [0.1, 2]"))),
    };
    settings(table).into_iter().map(range).collect()
}

impl Script {
    pub(crate) fn preset(&self) -> Option<&str> {
        self.preset.as_deref()
    }

    /// Says whether the step has a second half, in which something is revealed.
    pub fn has_answer(&self) -> bool {
        let is_asked = !self.question.is_empty() || !self.choices.is_empty() || self.number.is_some();
        let changes = !self.before.is_empty() || !self.reveal.is_empty();
        is_asked || changes || !self.answer.is_empty() || self.reveal_views.is_some() || self.reveal_headline.is_some()
    }

    fn needs_scene(&self) -> bool {
        let changes = [&self.set, &self.before, &self.reveal].iter().any(|table| !table.is_empty());
        let shows = self.views.is_some() || self.reveal_views.is_some() || self.headline(true).is_some();
        self.preset.is_some()
            || changes
            || shows
            || self.mathematics
            || !self.controls.is_empty()
            || !self.claims.is_empty()
    }

    pub fn views(&self, revealed: bool) -> &[View] {
        let named = self.reveal_views.as_deref().filter(|_| revealed).or(self.views.as_deref());
        named.unwrap_or(if self.needs_scene() { &USUAL_VIEWS } else { &[] })
    }

    pub fn headline(&self, revealed: bool) -> Option<&str> {
        self.reveal_headline.as_deref().filter(|_| revealed).or(self.headline.as_deref())
    }

    /// Gives the sliders whose ends the step sets.
    pub fn ranges(&self) -> Vec<(String, [f64; 2])> {
        // They were checked when the lesson was read.
        ranges(&self.ranges).unwrap_or_default()
    }

    /// Gives each of its texts under its key.
    pub fn texts(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let single =
            [("title", &self.title), ("text", &self.text), ("question", &self.question), ("answer", &self.answer)];
        let choices = self.choices.iter().map(|choice| ("choices", choice));
        single.into_iter().chain(choices).map(|(key, text)| (key, text.as_str()))
    }

    fn check_question(&self) -> Result<()> {
        if self.correct.is_some_and(|number| !(1..=self.choices.len()).contains(&number)) {
            return Err(Error::input("`correct` must be the number of one of the choices, counted from 1"));
        }
        match self.number {
            Some(_) if !self.choices.is_empty() => Err(Error::input("has both `choices` and `number`; keep one")),
            Some([low, high]) if low > high => Err(Error::input("`number` must have the smaller end first")),
            _ => Ok(()),
        }
    }

    fn check_against(&self, scene: &Experiment) -> Result<()> {
        let tree = scene.scenario.effective_tree();
        let is_single = |key: &&String| lookup(&tree, key).is_some_and(|value| !value.is_object() && !value.is_array());
        if let Some(key) = self.controls.iter().find(|key| !is_single(key)) {
            return Err(Error::input(format!("the control `{key}` is not a single setting of its scene")));
        }
        if let Some((key, _)) = ranges(&self.ranges)?.iter().find(|(key, _)| !self.controls.contains(key)) {
            return Err(Error::input(format!("`ranges` names `{key}`, which is none of its `controls`")));
        }
        self.claims.iter().try_for_each(|claim| ranges(&claim.across).map(drop))?;
        if ![false, true].iter().all(|revealed| (1..=MOST_VIEWS).contains(&self.views(*revealed).len())) {
            return Err(Error::input("`views` and `reveal_views` must name one to four views"));
        }
        Ok(())
    }

    /// Checks the step and opens its scenes. `earlier` is what the steps before it ended on, and moves on past it.
    pub(super) fn scenes(
        &self,
        earlier: &mut Option<Staging>,
        folder: Option<&Path>,
        access: &mut Access,
    ) -> Result<Option<[Experiment; 2]>> {
        self.check_question()?;
        let start = match &self.preset {
            _ if !self.needs_scene() => return Ok(None),
            Some(name) => {
                let beside = folder.map(|folder| folder.join(name));
                let beside = beside.filter(|file| disk::is_file(file) || builtin::preset_text(name).is_none());
                access.admit(None, beside.as_slice())?;
                Staging { preset: beside.unwrap_or_else(|| name.into()), settings: Vec::new() }
            }
            None => earlier.clone().ok_or_else(|| {
                Error::input(
                    "shows a scene, and no step so far has named one; add for example preset = \"still-water\"",
                )
            })?,
        };
        let [before, after] = [&self.before, &self.reveal]
            .map(|own| [start.settings.clone(), settings(&self.set), settings(own)].concat());
        let scenes = [
            preset::open_with(&start.preset, &before, access)?.experiment,
            preset::open_with(&start.preset, &after, access)?.experiment,
        ];
        self.check_against(&scenes[0])?;
        *earlier = Some(Staging { settings: after, ..start });
        Ok(Some(scenes))
    }
}
