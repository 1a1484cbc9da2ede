//! What the window keeps between launches: preferences, pinned runs, and a safety copy of unsaved work.

#[cfg_attr(not(target_arch = "wasm32"), path = "folder.rs")]
#[cfg_attr(target_arch = "wasm32", path = "browser.rs")]
mod place;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::document::Document;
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
}

/// By default, nothing is kept.
#[derive(Default)]
pub struct Store {
    #[cfg(not(target_arch = "wasm32"))]
    folder: Option<PathBuf>,
    pub writer: Option<Writing>,
    kept_preferences: Preferences,
    kept_pins: Vec<Pin>,
    kept_scene: Option<Experiment>,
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
            self.kept_pins = pins.to_vec();
            let text = json!(pins).to_string();
            writer.push(move |writer| writer.write("pins.json", &text));
        }
        let unsaved = Some(document.experiment()).filter(|_| document.is_dirty());
        if unsaved != self.kept_scene.as_ref() {
            self.kept_scene = unsaved.cloned();
            let (path, scenario) = (document.path.clone(), unsaved.map(|unsaved| unsaved.scenario.clone()));
            let (name, on_disk, text) = (document.name(), document.on_disk.clone(), document.text.clone());
            writer.push(move |writer| {
                let preset = scenario.map(|scenario| preset::to_text(&scenario, &text, None));
                let path = path.filter(|path| path.to_str().is_some());
                writer.copy(preset.map(|preset| SafetyCopy { name, path, preset, on_disk }))
            });
        }
        writer.poll().map_or(Ok(()), Err)
    }
}
