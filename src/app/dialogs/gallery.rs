//! The built-in presets, each with a picture of its observation.

use eframe::egui::{Context, ScrollArea};

use super::{buttons, modal};
use crate::app::request::Request;
use crate::app::state::State;
use crate::app::widgets::em;
use crate::app::widgets::gallery::{Exhibit, Gallery};
use backdrift_core::run::view::View;
use backdrift_io::builtin;
use backdrift_io::preset;

pub struct Presets {
    names: Vec<&'static str>,
    gallery: Gallery,
}

impl Default for Presets {
    fn default() -> Self {
        let exhibit = |name: &'static str| {
            let scenario = preset::built_in(name).ok()?;
            let (title, text) = (scenario.name.clone(), scenario.description.clone());
            Some((
                name,
                Exhibit {
                    name: format!("Open {title}"),
                    title,
                    text,
                    experiment: scenario.into(),
                    view: View::Observation,
                },
            ))
        };
        let (names, exhibits) = builtin::preset_names().filter_map(exhibit).unzip();
        Self { names, gallery: Gallery::new(exhibits) }
    }
}

impl Presets {
    /// Returns whether it stays open.
    pub fn show(&mut self, context: &Context, state: &State) -> bool {
        let (is_done, is_dismissed) = modal(context, "Presets", 104.0, |ui| {
            let height = context.content_rect().height() - 80.0 - 5.0 * em(ui);
            let cards = ScrollArea::vertical().max_height(height).min_scrolled_height(height);
            let chosen = cards.show(ui, |ui| self.gallery.show(ui, height, state, None)).inner;
            state.requests.extend(chosen.map(|index| Request::Open(self.names[index].into())));
            buttons(ui, &["Close"]).is_some() || chosen.is_some()
        });
        !is_done && !is_dismissed
    }
}
