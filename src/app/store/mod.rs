//! What the window keeps between launches: preferences, pinned runs, and a safety copy of unsaved work.

#[cfg_attr(not(target_arch = "wasm32"), path = "folder.rs")]
#[cfg_attr(target_arch = "wasm32", path = "browser.rs")]
mod place;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::document::{Document, DocumentId};
use super::state::Preferences;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::Experiment;
use backdrift_io::preset;
use place::{Claim, Writing};

#[derive(Serialize, Deserialize)]
struct SafetyCopy {
    name: String,
    path: Option<PathBuf>,
    preset: String,
    #[serde(default)]
    on_disk: Option<String>,
    /// A page also keeps a scene that has no unsaved changes, as a reload would lose it.
    #[serde(default)]
    is_saved: bool,
}

/// A safety copy that its window left behind.
pub struct Orphan {
    copy: SafetyCopy,
    claim: Claim,
}

/// A pinned run. Solves repeat exactly, so its preset stands for it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Pin {
    pub name: String,
    pub color: usize,
    pub preset: String,
    /// The document that it came from, if that was in this launch.
    #[serde(skip)]
    pub origin: Option<DocumentId>,
}

impl Pin {
    /// Gives `wanted`, with a number after it if one of the `pins` has that name.
    pub fn free_name<'a>(wanted: &str, pins: impl Iterator<Item = &'a Self> + Clone) -> String {
        let mut names = [wanted.to_owned()].into_iter().chain((2..).map(|number| format!("{wanted} ({number})")));
        names.find(|name| pins.clone().all(|pin| pin.name != *name)).unwrap_or_default()
    }

    fn is_same(&self, other: &Self) -> bool {
        (&self.name, &self.preset) == (&other.name, &other.preset)
    }
}

/// Gives the `stored` pins with the changes from `before` to `now`. Another window or tab may have stored its own.
fn merged(mut stored: Vec<Pin>, before: &[Pin], now: &[Pin]) -> Vec<Pin> {
    let is_among = |pin: &Pin, pins: &[Pin]| pins.iter().any(|other| other.is_same(pin));
    stored.retain(|pin| is_among(pin, now) || !is_among(pin, before));
    let added: Vec<Pin> = now.iter().filter(|pin| !is_among(pin, before) && !is_among(pin, &stored)).cloned().collect();
    [stored, added].concat()
}

/// Two windows may have chosen one name.
fn with_distinct_names(stored: &[Pin]) -> Vec<Pin> {
    stored.iter().fold(Vec::new(), |mut pins, pin| {
        pins.push(Pin { name: Pin::free_name(&pin.name, pins.iter()), ..pin.clone() });
        pins
    })
}

/// By default, nothing is kept.
#[derive(Default)]
pub struct Store {
    #[cfg(not(target_arch = "wasm32"))]
    folder: Option<PathBuf>,
    pub writer: Option<Writing>,
    kept_preferences: Preferences,
    kept_pins: Vec<Pin>,
    /// With its file, and whether it was saved.
    kept_scene: Option<(Experiment, Option<PathBuf>, bool)>,
}

impl Orphan {
    pub fn name(&self) -> &str {
        &self.copy.name
    }

    /// If its data file has gone, the scene comes back without it.
    pub fn open(&self) -> Result<(Document, Option<Error>)> {
        let open = |settings: &[preset::Setting]| -> Result<Document> {
            let mut document =
                Document::unsaved(preset::from_text(&self.copy.preset, self.copy.path.as_deref(), settings)?);
            document.on_disk.clone_from(&self.copy.on_disk);
            if self.copy.is_saved && settings.is_empty() {
                document.abandon();
            }
            Ok(document)
        };
        match open(&[]) {
            Ok(document) => Ok((document, None)),
            Err(error) => {
                let without = [("observation.file", serde_json::Value::Null), ("flow.kind", "given".into())];
                let without = without.map(|(key, value)| (key.to_owned(), value));
                Ok((open(&without[..1]).or_else(|_| open(&without[1..])).or_else(|_| open(&without))?, Some(error)))
            }
        }
    }

    pub fn discard(&self) {
        self.claim.discard();
    }
}

impl Store {
    pub fn preferences(&self) -> Preferences {
        self.kept_preferences.clone()
    }

    pub fn pins(&self) -> Vec<Pin> {
        self.kept_pins.clone()
    }

    /// Has a record written that is worth no interruption if it is lost.
    pub fn keep_record(&mut self, name: &'static str, record: &impl Serialize) {
        let text = json!(record).to_string();
        self.writer.iter_mut().for_each(|writer| {
            let text = text.clone();
            writer.push(move |writer| writer.write(name, &text).or(Ok(())));
        });
    }

    /// Has what has changed since the last call written. A failure is reported once, by a later call.
    pub fn keep(&mut self, preferences: &Preferences, pins: &[Pin], document: &Document) -> Result<()> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        if *preferences != self.kept_preferences {
            self.kept_preferences = preferences.clone();
            let text = json!(preferences).to_string();
            // Losing these is not worth an interruption.
            writer.push(move |writer| writer.write("preferences.json", &text).or(Ok(())));
        }
        if pins != self.kept_pins {
            let (before, now) = (std::mem::replace(&mut self.kept_pins, pins.to_vec()), pins.to_vec());
            writer.push(move |writer| {
                let stored: Vec<Pin> = writer.read("pins.json").unwrap_or_default();
                // This window may know a pin by the name that it was given when it was read.
                let renamed = with_distinct_names(&stored).into_iter().zip(stored);
                let is_known = |pin: &Pin| before.iter().any(|known| known.is_same(pin));
                let stored = renamed.map(|(renamed, own)| if is_known(&renamed) { renamed } else { own }).collect();
                writer.write("pins.json", &json!(merged(stored, &before, &now)).to_string())
            });
        }
        let is_saved = !document.is_dirty();
        let at_risk = Some((document.experiment(), &document.path, is_saved))
            .filter(|_| !is_saved || cfg!(target_arch = "wasm32"));
        if at_risk != self.kept_scene.as_ref().map(|(experiment, path, is_saved)| (experiment, path, *is_saved)) {
            self.kept_scene = at_risk.map(|(experiment, path, _)| (experiment.clone(), path.clone(), is_saved));
            let (path, scenario) = (document.path.clone(), at_risk.map(|(experiment, ..)| experiment.scenario.clone()));
            let (name, on_disk, text) = (document.name(), document.on_disk.clone(), document.text.clone());
            writer.push(move |writer| {
                let preset = scenario.map(|scenario| preset::to_text(&scenario, &text, None));
                let path = path.filter(|path| path.to_str().is_some());
                writer.copy(preset.map(|preset| SafetyCopy { name, path, preset, on_disk, is_saved }))
            });
        }
        writer.poll().map_or(Ok(()), Err)
    }
}
