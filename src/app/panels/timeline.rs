//! Playing the solve, and the forward process.

use eframe::egui::{Align, ComboBox, Label, Layout, Slider, Ui};

use crate::app::request::SolveChange;
use crate::app::state::playback::PACES;
use crate::app::state::{Solve, State};
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{em, row};
use backdrift_report::search;

pub fn iterates(ui: &mut Ui, state: &State) {
    let Solve { playback, solver, .. } = &state.solve;
    let Some((recording, mut index)) =
        solver.recording.as_ref().and_then(|recording| Some((recording, playback.index(recording)?)))
    else {
        ui.horizontal(|ui| ui.weak("No iterates yet."));
        return;
    };
    let (caption, is_wide) = (search::caption(&recording.frames[index]), ui.available_width() > 38.0 * em(ui));
    let has_pace = ui.available_width() > 22.0 * em(ui);
    let left = |ui: &mut Ui| {
        if Icon::Previous.button(ui, "Previous iterate", None).clicked() {
            state.emit(SolveChange::StepIterates(-1));
        }
        if Icon::play_or_pause(playback.playing)
            .button(ui, if playback.playing { "Pause" } else { "Play the iterates" }, None)
            .clicked()
        {
            state.emit(SolveChange::ToggleIterates);
        }
        if Icon::Next.button(ui, "Next iterate", None).clicked() {
            state.emit(SolveChange::StepIterates(1));
        }
        ui.spacing_mut().slider_width = ui.available_width().max(20.0);
        if ui
            .add(Slider::new(&mut index, 0..=recording.frames.len() - 1).show_value(false))
            .accessible_name("Timeline")
            .changed()
        {
            state.emit(SolveChange::ShowIterate(index));
        }
    };
    row(ui, left, |ui| {
        if !has_pace {
            return;
        }
        let pace = PACES.iter().find(|(_, pace)| *pace == playback.pace).map_or("", |(name, _)| name);
        let menu = ComboBox::from_id_salt("pace").selected_text(pace).width(5.0 * em(ui));
        let menu = menu.show_ui(ui, |ui| {
            for (name, pace) in PACES {
                if ui.selectable_label(pace == playback.pace, name).clicked() {
                    state.emit(SolveChange::Pace(pace));
                }
            }
        });
        menu.response.accessible_name("Pace").on_hover_text("How fast to play");
        if is_wide {
            ui.add_sized([15.0 * em(ui), ui.spacing().interact_size.y], Label::new(caption).truncate());
        }
    });
}

fn forward(ui: &mut Ui, state: &State) {
    let playback = &state.solve.playback;
    let mut share = playback.forward;
    ui.label("Spread")
        .on_hover_text("Shows the process from the release at 0 to the observation at T, in the observation's place.");
    if Icon::play_or_pause(playback.forward_playing).button(ui, "Play the spreading from 0 to T", None).clicked() {
        state.emit(SolveChange::ToggleSpreading);
    }
    ui.spacing_mut().slider_width = ui.available_width().max(20.0);
    if ui.add(Slider::new(&mut share, 0.0..=1.0).show_value(false)).accessible_name("Time from 0 to T").changed() {
        state.emit(SolveChange::ShowSpreading(share));
    }
}

/// The solve's iterates, and beside them the spreading.
pub fn with_spreading(ui: &mut Ui, state: &State) {
    let width = (0.25 * ui.available_width()).max(9.0 * em(ui));
    let left = |ui: &mut Ui| iterates(ui, state);
    row(ui, left, |ui| {
        let size = [width, ui.spacing().interact_size.y].into();
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| forward(ui, state));
        ui.separator();
    });
}

/// The time of a series, and the iterates in what it leaves.
pub fn with_time(ui: &mut Ui, state: &State) {
    let width = (0.27 * ui.available_width()).max(17.0 * em(ui));
    let left = |ui: &mut Ui| super::time_bar::show(ui, state);
    row(ui, left, |ui| {
        let size = [width, super::time_bar::height(ui)].into();
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.label("Solve").on_hover_text("Plays the iterates of stage one, and then the refinement.");
            iterates(ui, state);
        });
        ui.separator();
    });
}
