//! Playing the solve, and the forward process.

use eframe::egui::{Align, ComboBox, Label, Layout, Slider, Ui};

use crate::app::state::playback::PACES;
use crate::app::state::{Solve, State};
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{em, row};

pub fn iterates(ui: &mut Ui, solve: &mut Solve) {
    let Solve { playback, solver, .. } = solve;
    let Some((recording, mut index)) =
        solver.recording.as_ref().and_then(|recording| Some((recording, playback.index(recording)?)))
    else {
        ui.horizontal(|ui| ui.weak("No iterates yet."));
        return;
    };
    let (caption, is_wide) = (recording.frames[index].caption(), ui.available_width() > 38.0 * em(ui));
    let has_pace = ui.available_width() > 22.0 * em(ui);
    let left = |ui: &mut Ui, playback: &mut crate::app::state::playback::Playback| {
        if Icon::Previous.button(ui, "Previous iterate", None).clicked() {
            playback.step(-1, recording);
        }
        if Icon::play_or_pause(playback.playing)
            .button(ui, if playback.playing { "Pause" } else { "Play the iterates" }, None)
            .clicked()
        {
            playback.toggle();
        }
        if Icon::Next.button(ui, "Next iterate", None).clicked() {
            playback.step(1, recording);
        }
        ui.spacing_mut().slider_width = ui.available_width().max(20.0);
        if ui
            .add(Slider::new(&mut index, 0..=recording.frames.len() - 1).show_value(false))
            .accessible_name("Timeline")
            .changed()
        {
            playback.go_to(index, recording);
        }
    };
    row(ui, playback, left, |ui, playback| {
        if !has_pace {
            return;
        }
        let pace = PACES.iter().find(|(_, pace)| *pace == playback.pace).map_or("", |(name, _)| name);
        let menu = ComboBox::from_id_salt("pace").selected_text(pace).width(5.0 * em(ui));
        let menu = menu.show_ui(ui, |ui| {
            PACES.into_iter().for_each(|(name, pace)| _ = ui.selectable_value(&mut playback.pace, pace, name))
        });
        menu.response.accessible_name("Pace").on_hover_text("How fast to play");
        if is_wide {
            ui.add_sized([15.0 * em(ui), ui.spacing().interact_size.y], Label::new(caption).truncate());
        }
    });
}

fn forward(ui: &mut Ui, solve: &mut Solve) {
    let playback = &mut solve.playback;
    ui.label("Spread")
        .on_hover_text("Shows the process from the release at 0 to the observation at T, in the observation's place.");
    if Icon::play_or_pause(playback.forward_playing).button(ui, "Play the spreading from 0 to T", None).clicked() {
        playback.toggle_forward();
    }
    ui.spacing_mut().slider_width = ui.available_width().max(20.0);
    if ui
        .add(Slider::new(&mut playback.forward, 0.0..=1.0).show_value(false))
        .accessible_name("Time from 0 to T")
        .changed()
    {
        playback.forward_playing = false;
    }
}

/// The solve's iterates, and beside them the spreading.
pub fn with_spreading(ui: &mut Ui, solve: &mut Solve) {
    let width = (0.25 * ui.available_width()).max(9.0 * em(ui));
    row(ui, solve, iterates, |ui, solve| {
        let size = [width, ui.spacing().interact_size.y].into();
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| forward(ui, solve));
        ui.separator();
    });
}

/// The time of a series, and the iterates in what it leaves.
pub fn with_time(ui: &mut Ui, state: &mut State) {
    let width = (0.27 * ui.available_width()).max(17.0 * em(ui));
    row(ui, state, super::time_bar::show, |ui, state| {
        let size = [width, super::time_bar::height(ui)].into();
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.label("Solve").on_hover_text("Plays the iterates of stage one, and then the refinement.");
            iterates(ui, &mut state.solve);
        });
        ui.separator();
    });
}
