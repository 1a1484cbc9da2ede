//! What the posterior adds to the result: the chance of each count, and of a source in each marked region.

use eframe::egui::{Label, RichText, Role, Sense, Ui, WidgetInfo, vec2};

use crate::app::command::{Command, Tool};
use crate::app::state::State;
use crate::app::widgets::{em, hint, paint};
use backdrift_core::base::text::sentence;
use backdrift_core::scenario::View;
use backdrift_figure::{Canvas, cloud};
use backdrift_report::posterior::{Sampled, UNCONVERGED, counts_text};
use backdrift_report::views::ViewWords;

/// Adds the buttons that a cloud brings to a row that is laid out from the right, as far as there is room.
pub fn buttons(ui: &mut Ui, state: &State) {
    for command in [Command::Use(Tool::Ask), Command::PlayDraws] {
        if ui.available_width() > command.width(ui) + 6.0 * em(ui) {
            command.button(ui, state);
            ui.add_space(3.0);
        }
    }
}

fn count_strip(ui: &mut Ui, sampled: &Sampled, state: &State) {
    let mut canvas = Canvas::new(state.screen.style());
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 1.6 * canvas.style.text), Sense::hover());
    let words = || format!("{}: {}", View::Count.title(), counts_text(&sampled.posterior));
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, words()));
    response.on_hover_ui(|ui| _ = ui.label(words()));
    cloud::draw_count_strip(&mut canvas, paint::area(rect), &sampled.posterior);
    paint::items(ui.painter(), canvas.items, &state.screen.textures);
}

/// It shows nothing where ellipses suffice and no region is marked.
pub fn show(ui: &mut Ui, state: &State) {
    let sampling = &state.solve.sampling;
    let warn = |ui: &mut Ui, text: &str| {
        ui.add(Label::new(RichText::new(format!("⚠ {text}")).small().color(ui.visuals().warn_fg_color)).wrap());
    };
    if let Some(error) = &sampling.error {
        warn(ui, &format!("No chances could be computed. {}.", sentence(error.message())));
    }
    let Some(sampled) = sampling.sampled() else { return };
    if sampled.is_cloud {
        count_strip(ui, sampled, state);
    }
    sampled.region_texts().for_each(|text| _ = ui.small(text));
    if sampling.has_given_up() {
        warn(ui, UNCONVERGED);
    }
    if sampled.is_cloud && !sampled.run.recovery.sources.is_empty() {
        hint(ui, "The best fit, which is one answer of many:");
    }
}
