//! The store in a browser. The safety copy belongs to its tab, so two tabs never share one.

use wasm_bindgen::prelude::*;

use super::{Orphan, SafetyCopy, Store};
use backdrift_core::base::{Error, Result};

const COPY: &str = "unsaved.json";
const RESUME: &str = "resume.json";

#[wasm_bindgen(raw_module = "./storage.js")]
extern "C" {
    fn load(name: &str, of_tab: bool) -> Option<String>;
    /// `None` removes it. Returns whether the browser allowed it.
    fn store(name: &str, of_tab: bool, text: Option<&str>) -> bool;
}

pub struct Writer;

/// The browser's storage needs no thread, so the work is done at once.
#[derive(Default)]
pub struct Writing(Option<Error>);

pub struct Claim;

fn read<T: serde::de::DeserializeOwned>(name: &str, of_tab: bool) -> Option<T> {
    serde_json::from_str(&load(name, of_tab)?).ok()
}

fn write(name: &str, of_tab: bool, text: Option<&str>) -> Result<()> {
    let refusal = || Error::failure("This browser lets the page store nothing more; save your scene as a file");
    store(name, of_tab, text).then_some(()).ok_or_else(refusal)
}

impl Store {
    pub fn in_browser() -> Self {
        Self {
            kept_preferences: read("preferences.json", false).unwrap_or_default(),
            kept_pins: super::with_distinct_names(&read::<Vec<_>>("pins.json", false).unwrap_or_default()),
            writer: Some(Writing::default()),
            kept_scene: None,
        }
    }

    pub fn record<T: serde::de::DeserializeOwned>(&self, name: &str) -> Option<T> {
        read(name, false)
    }

    pub fn orphan(&self) -> Option<Orphan> {
        read(COPY, true).map(|copy| Orphan { copy, claim: Claim })
    }

    /// Gives what this tab had on show before it was reloaded.
    pub fn resumed<T: serde::de::DeserializeOwned>() -> Option<T> {
        read(RESUME, true)
    }

    /// Losing it is not worth an interruption.
    pub fn keep_for_reload(on_show: &impl serde::Serialize) {
        _ = write(RESUME, true, Some(&serde_json::json!(on_show).to_string()));
    }

    /// The new copy has been written over the old.
    pub fn replace(&mut self, _: Orphan) {}
}

impl Claim {
    pub fn discard(&self) {
        store(COPY, true, None);
    }
}

impl Writing {
    pub fn push(&mut self, work: impl FnOnce(&mut Writer) -> Result<()>) {
        self.0 = work(&mut Writer).err().or(self.0.take());
    }

    pub fn poll(&mut self) -> Option<Error> {
        self.0.take()
    }

    pub fn is_busy(&self) -> bool {
        false
    }
}

impl Writer {
    pub(super) fn read<T: serde::de::DeserializeOwned>(&self, name: &str) -> Option<T> {
        read(name, false)
    }

    pub(super) fn write(&self, name: &str, text: &str) -> Result<()> {
        write(name, false, Some(text))
    }

    /// `None` removes it.
    pub(super) fn copy(&mut self, copy: Option<SafetyCopy>) -> Result<()> {
        write(COPY, true, copy.map(|copy| serde_json::json!(copy).to_string()).as_deref())
    }
}
