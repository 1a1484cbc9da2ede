//! The presets of the user's course and the built-in ones, each with a picture of its observation.

use std::path::PathBuf;

use eframe::egui::{Context, ScrollArea};

use super::{buttons, modal};
use crate::app::request::Request;
use crate::app::state::State;
use crate::app::widgets::em;
use crate::app::widgets::gallery::{Exhibit, Gallery};
use backdrift_core::scenario::{Experiment, View};
use backdrift_io::{builtin, disk, preset};

pub struct Presets {
    /// For each card, a file or a built-in name.
    paths: Vec<PathBuf>,
    gallery: Gallery,
    /// That of the course which it shows.
    revision: u64,
}

impl Presets {
    pub fn new(state: &State) -> Self {
        let own = state.course.read().into_iter().flat_map(|course| &course.presets);
        let own = own.filter_map(|opened| Some((opened.path.clone()?, opened.experiment.clone())));
        let built_in =
            builtin::preset_names().filter_map(|name| Some((name.into(), preset::built_in(name).ok()?.into())));
        let card = |(path, experiment): (PathBuf, Experiment)| {
            let (name, text) = (&experiment.scenario.name, experiment.scenario.description.clone());
            let title = if name.trim().is_empty() { disk::name_of(&path) } else { name.clone() };
            (
                path,
                Exhibit { name: format!("Open {title}"), title, text, picture: Some((View::Observation, experiment)) },
            )
        };
        let (paths, exhibits) = own.chain(built_in).map(card).unzip();
        Self { paths, gallery: Gallery::new(exhibits), revision: state.course.revision() }
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, context: &Context, state: &State) -> bool {
        if self.revision != state.course.revision() {
            let search = std::mem::take(&mut self.gallery.search);
            *self = Self::new(state);
            self.gallery.search = search;
        }
        let (is_done, is_dismissed) = modal(context, "Presets", 104.0, |ui| {
            let above = ui.scope(|ui| self.gallery.show_search(ui, state)).response.rect.height();
            let height = context.content_rect().height() - 86.0 - 5.0 * em(ui) - above;
            let cards = ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink(false);
            let chosen = cards.show(ui, |ui| self.gallery.show(ui, height, state, None)).inner;
            state.requests.extend(chosen.map(|index| Request::Open(self.paths[index].clone())));
            buttons(ui, &["Close"]).is_some() || chosen.is_some()
        });
        !is_done && !is_dismissed
    }
}
