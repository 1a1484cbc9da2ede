//! One pane's place, and the row at its top.

use eframe::egui::{Label, Rect, Ui, pos2};

use crate::app::state::{Screen, State};
use crate::app::theme;
use crate::app::widgets::chart::{self, Place};
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{bold, em, paint, row, width_of};
use backdrift_core::scenario::Scenario;
use backdrift_figure::canvas::{CENTER, Symbol};
use backdrift_figure::page::Page;
use backdrift_figure::{Canvas, Chart, Legend, Look};

pub struct Card<'a> {
    pub rect: Rect,
    pub(super) index: usize,
    /// Which pane has the whole room. `None` if this is the only one.
    pub(super) maximised: Option<&'a mut Option<usize>>,
}

/// The first of `titles` that leaves `spare` room in the row, or else the last.
pub fn fitting<'a>(ui: &Ui, titles: &[&'a str], spare: f32) -> &'a str {
    let fits = |title: &&&str| width_of(ui, bold(ui, **title)) + spare <= ui.available_width();
    titles.iter().find(fits).or(titles.last()).copied().unwrap_or_default()
}

/// Draws a legend in what is left of the title's row, if it fits there.
pub fn legend_in_row(ui: &mut Ui, entries: &[(Symbol, String)], screen: &Screen) -> Legend {
    let (mut canvas, room) = (Canvas::new(screen.style()), ui.available_rect_before_wrap());
    let left = room.min.x + 0.4 * em(ui);
    if left + canvas.legend_width(entries) > room.max.x + 4.0 {
        return Legend::Above;
    }
    canvas.legend(entries, [left, room.center().y - 0.85 * canvas.style.text], f32::INFINITY);
    paint::items(ui.painter(), canvas.items, &screen.textures);
    Legend::Elsewhere
}

/// Pales a picture that is not of the scene as it is now, and says so on it.
pub fn veil(ui: &Ui, rect: Rect, text: &str, screen: &Screen) {
    ui.painter().rect_filled(rect, 0, theme::color(screen.style().paper).gamma_multiply(0.6));
    let mut canvas = Canvas::new(screen.style());
    canvas.tag(rect.center().into(), CENTER, text);
    paint::items(ui.painter(), canvas.items, &screen.textures);
}

impl Card<'_> {
    /// Comes first in the row, from the right.
    pub fn maximise_button(&mut self, ui: &mut Ui, name: &str) {
        ui.spacing_mut().item_spacing.x = 1.0;
        let Some(maximised) = &mut self.maximised else { return };
        let (icon, verb, next) = if maximised.is_some() {
            (Icon::Restore, "Restore", None)
        } else {
            (Icon::Maximise, "Maximise", Some(self.index))
        };
        if icon.button(ui, &format!("{verb} {name}"), Some(false)).clicked() {
            **maximised = next;
        }
    }

    /// What is left under the widgets that have been added.
    pub fn rest(&self, ui: &Ui) -> Rect {
        let top = ui.cursor().min.y - ui.spacing().item_spacing.y;
        Rect::from_min_max(pos2(self.rect.min.x, top.min(self.rect.max.y - 20.0)), self.rect.max)
    }

    /// The title and buttons of a card that shows one chart. Gives the chart, and where its legend is to go.
    pub fn head(&mut self, ui: &mut Ui, state: &State, chart: impl Fn(&Look) -> Chart) -> (Chart, Legend) {
        self.head_of(ui, state, &state.scene.subject.scenario, chart)
    }

    /// The same for a chart of `scenario`, which its exports then name and hold.
    pub fn head_of(
        &mut self,
        ui: &mut Ui,
        state: &State,
        scenario: &Scenario,
        chart: impl Fn(&Look) -> Chart,
    ) -> (Chart, Legend) {
        let (shown, mut legend) = (chart(&state.look()), Legend::Above);
        let page = |_: &State| Page { charts: vec![chart(&Look::EXPORT)], ..Page::default() };
        let title = |ui: &mut Ui| {
            ui.add(Label::new(bold(ui, shown.title())).truncate());
            legend = legend_in_row(ui, &shown.legend(), &state.screen);
        };
        row(ui, title, |ui| {
            self.maximise_button(ui, shown.title());
            chart::export_menu(ui, state, scenario, shown.title(), page, |_| None);
        });
        (shown, legend)
    }

    pub fn place(&self, ui: &Ui, legend: Legend) -> Place {
        (self.rest(ui), legend)
    }
}
