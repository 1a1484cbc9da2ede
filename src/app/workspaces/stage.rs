//! Presenter mode: one or two pictures, the verdict as a headline, and the controls that they are about.

use eframe::egui::{CentralPanel, Frame, Label, Margin, Panel, TextStyle, Ui};

use super::Workspaces;
use crate::app::command::{Command, Workspace};
use crate::app::export::Writing;
use crate::app::panels::headline::Headline;
use crate::app::panels::{status, time_bar, timeline};
use crate::app::request::ScreenChange;
use crate::app::state::State;
use crate::app::theme;
use crate::app::widgets::form::Form;
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{em, row, width_of};
use backdrift_core::scenario::View;
use backdrift_figure::Style;

/// The setting that a view shows the effect of. The scene is its own control.
fn key_of(view: Option<View>, state: &State) -> Option<&'static str> {
    let is_measured = state.scene.subject.measured.is_some();
    match view {
        Some(View::Scene) => None,
        Some(View::Iterate | View::Dual | View::Adjoint | View::Threshold | View::Support) => Some("solver.beta_ratio"),
        Some(View::Convergence | View::Objective) => Some("solver.tau"),
        _ if is_measured => None,
        Some(View::Residual) | None => Some("noise.level"),
        Some(_) => Some("time.final"),
    }
}

fn partner_of(key: &str) -> &'static str {
    match key {
        "time.final" => "noise.level",
        "noise.level" => "time.final",
        "solver.tau" => "solver.beta_ratio",
        _ => "solver.tau",
    }
}

/// For the presenter's own eyes, and so in small type.
fn footer(ui: &mut Ui, cue: Option<String>, state: &State, writing: &Writing) {
    let size = Style::LIGHT.text + 1.5;
    for style in [TextStyle::Body, TextStyle::Button, TextStyle::Small] {
        ui.style_mut().text_styles.insert(style, theme::font(size, false));
    }
    ui.spacing_mut().interact_size.y = size + 9.0;
    if state.solve.solver.error.is_some() || state.scene.notice.is_some() || !writing.is_empty() {
        status::show(ui, state, writing, false);
    }
    cue.into_iter().for_each(|cue| _ = ui.add(Label::new(cue).wrap()));
    let slides = |ui: &mut Ui| {
        for (icon, command) in [(Icon::Previous, Command::Previous), (Icon::Next, Command::Next)] {
            if icon.button(ui, command.entry().label, None).clicked() {
                state.emit(command);
            }
        }
        let slides = &state.screen.slides;
        let width: f32 = slides.titles.iter().map(|title| width_of(ui, title) + 2.0 * em(ui)).sum();
        for (index, title) in slides.titles.iter().enumerate().filter(|_| slides.titles.len() > 1) {
            let fits = width < ui.max_rect().width() - 5.0 * em(ui);
            if fits && ui.selectable_label(index == slides.index, title).clicked() {
                state.emit(ScreenChange::Slide(index));
            }
        }
    };
    row(ui, slides, |ui| {
        if ui.button("Leave").on_hover_text("Leave presenter mode. (Esc)").clicked() {
            state.emit(Command::Present);
        }
        let fits = ui.max_rect().width() > 60.0 * em(ui);
        for command in
            [Command::Mathematics, Command::TwoPictures].into_iter().filter(|own| fits && own.is_enabled(state))
        {
            command.button(ui, state);
        }
        Workspace::ALL.into_iter().rev().for_each(|workspace| _ = Command::Go(workspace).button(ui, state));
    });
}

fn paper(state: &State) -> Frame {
    Frame::NONE.fill(theme::color(state.screen.style().paper))
}

impl Workspaces {
    fn headline(&self, state: &State) -> Option<Headline> {
        let index = state.screen.slides.index;
        let own = match state.scene.workspace {
            Workspace::Explore => self.explore.panes.get(index).and_then(|pane| pane.verdict(state)),
            Workspace::Horizon => self.horizon.verdict(index, state),
            Workspace::Lessons => return self.lessons.headline(state),
            Workspace::Compare => None,
        };
        Some(Headline::of(own, state))
    }

    /// Gives the views of Explore or of a lesson that are on the screen.
    fn presented_views(&self, state: &State) -> Vec<Option<View>> {
        match state.scene.workspace {
            Workspace::Explore => self.explore.presented(state).into_iter().map(|pane| Some(pane?.view)).collect(),
            Workspace::Lessons => self.lessons.panes.iter().map(|pane| Some(pane.view)).collect(),
            Workspace::Compare | Workspace::Horizon => Vec::new(),
        }
    }

    fn control(&mut self, ui: &mut Ui, state: &State) {
        let views = self.presented_views(state);
        let follows_iterates =
            |view: &View| matches!(view, View::Iterate | View::Dual | View::Adjoint | View::Threshold);
        if views.iter().flatten().any(follows_iterates) && !state.screen.guesses.hidden {
            timeline::iterates(ui, state);
        }
        let mut keys: Vec<&str> = match state.scene.workspace {
            Workspace::Lessons => return self.lessons.present_script(ui, state),
            Workspace::Horizon => return self.horizon.time_control(ui, state),
            Workspace::Compare => vec!["solver.beta_ratio"],
            Workspace::Explore => views.iter().filter_map(|view| key_of(*view, state)).collect(),
        };
        // Two pictures of one setting get the setting that goes with it.
        if let [first, second] = &mut keys[..]
            && first == second
        {
            *second = partner_of(first);
        }
        match keys[..] {
            _ if state.screen.guesses.hidden => {
                _ = ui.button("Reveal").clicked().then(|| state.emit(Command::HideTruth))
            }
            [] | ["time.final"] if state.scene.subject.is_series() => time_bar::show(ui, state),
            // The picture keeps its size from step to step.
            [] => ui.add_space(ui.spacing().interact_size.y),
            _ => Form::new(state).across_in_pairs(ui, &keys),
        }
    }

    pub fn show_footer(&self, ui: &mut Ui, state: &State, writing: &Writing) {
        let bar = Frame::side_top_panel(ui.style()).inner_margin(Margin::symmetric(8, 3));
        let cue = self.lessons.cue().filter(|_| state.scene.workspace == Workspace::Lessons);
        Panel::bottom("footer").frame(bar).resizable(false).show(ui, |ui| footer(ui, cue, state, writing));
    }

    pub fn show_headline_and_control(&mut self, ui: &mut Ui, state: &State) {
        if let Some(headline) = self.headline(state) {
            let band = paper(state).inner_margin(Margin::symmetric(em(ui) as i8, (0.3 * em(ui)) as i8));
            let panel = |panel: Panel| panel.frame(band).resizable(false).show_separator_line(false);
            panel(Panel::top("headline")).show(ui, |ui| headline.show(ui, 2.2 * em(ui), &state.screen.style()));
            panel(Panel::bottom("control")).show(ui, |ui| self.control(ui, state));
        }
    }

    pub fn show_slide(&mut self, ui: &mut Ui, state: &State) {
        // A workspace that has panes lists them after this. The list of lessons has none.
        state.emit(ScreenChange::ListSlides(Vec::new()));
        CentralPanel::default().frame(paper(state).inner_margin(4)).show(ui, |ui| self.show(ui, state));
    }
}
