//! What Play, Next and Previous mean in each workspace, and in presenter mode.

use crate::app::command::{Command, Workspace};
use crate::app::panes::Pane;
use crate::app::state::State;
use crate::app::workspaces::{Workspaces, explore};
use backdrift_core::scenario::View;

/// Whether the picture that a hall or a lesson looks at is that of the iterates.
fn shows_iterates(workspaces: &Workspaces, state: &State) -> bool {
    let is_iterate = |pane: &Pane| pane.view == View::Iterate;
    match state.scene.workspace {
        Workspace::Lessons => workspaces.lessons.panes.iter().any(is_iterate),
        _ => state.screen.presenting && workspaces.explore.presented(state).into_iter().flatten().any(is_iterate),
    }
}

pub fn play(workspaces: &mut Workspaces, state: &mut State) {
    match (state.scene.workspace, &state.solve.solver.recording) {
        (Workspace::Horizon, _) => workspaces.horizon.toggle(&state.scene),
        (_, Some(recording)) if recording.experiment.is_timed() => state.solve.moment.toggle(recording),
        (Workspace::Explore, _) if state.screen.presenting && state.screen.slides.index == explore::OBSERVATION => {
            state.solve.playback.toggle_forward()
        }
        _ if Command::PlayDraws.is_enabled(state) && !shows_iterates(workspaces, state) => {
            state.solve.sampling.toggle()
        }
        _ => state.solve.playback.toggle(),
    }
}

/// Presenting begins with the answer, or with what the class is to guess from.
pub fn start_slides(state: &mut State) {
    state.screen.slides.kept = None;
    state.screen.slides.index = match (state.scene.workspace, state.screen.guesses.hidden) {
        (Workspace::Explore, true) => explore::OBSERVATION,
        (Workspace::Explore, false) => explore::RECOVERED,
        (Workspace::Horizon, false) => 1,
        _ => 0,
    };
}

pub fn step(workspaces: &mut Workspaces, by: isize, state: &mut State) {
    let (is_presenting, slides) = (state.screen.presenting, &mut state.screen.slides);
    match (state.scene.workspace, &state.solve.solver.recording) {
        _ if is_presenting && state.screen.guesses.hidden && by > 0 => state.emit(Command::HideTruth),
        _ if is_presenting && slides.step(by) => {}
        (Workspace::Lessons, _) => {
            slides.index = 0;
            workspaces.lessons.step(by);
        }
        _ if is_presenting => slides.index = if by > 0 { 0 } else { slides.titles.len().saturating_sub(1) },
        _ if state.solve.sampling.draw().is_some() => state.solve.sampling.step(by),
        (Workspace::Horizon, _) => workspaces.horizon.step(by, &mut state.scene),
        (_, Some(recording)) if recording.experiment.is_series() => state.solve.moment.step(by, recording),
        (_, Some(recording)) => state.solve.playback.step(by, recording),
        (_, None) => {}
    }
}
