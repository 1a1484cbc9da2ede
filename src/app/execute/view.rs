//! What the changes of the screen and of the solve do.

use crate::app::layout::Layout;
use crate::app::request::{ScreenChange, SolveChange};
use crate::app::state::{Screen, Solve};

pub fn change_screen(screen: &mut Screen, change: ScreenChange) {
    match change {
        ScreenChange::Lens(lens) => screen.lens = lens,
        ScreenChange::Camera(camera) => screen.camera = camera,
        ScreenChange::PointAt(index) => screen.spotlight.point_at(index),
        ScreenChange::PointAtSetting(key) => screen.pointed_setting.point_at(key),
        ScreenChange::ChooseSource(index) => screen.spotlight.chosen = index,
        ScreenChange::Guess { at, reach } => screen.guesses.click(at, reach),
        ScreenChange::ClearGuesses => screen.guesses.points.clear(),
        ScreenChange::Sheet(sheet) => screen.preferences.sheet = sheet,
        ScreenChange::Slide(index) => screen.slides.index = index,
        ScreenChange::ListSlides(titles) => screen.slides.list(titles),
        ScreenChange::Arrange { name, layout } => {
            if layout == Layout::default() {
                screen.preferences.layouts.remove(&name);
            } else {
                screen.preferences.layouts.insert(name, layout);
            }
        }
        #[cfg(not(target_arch = "wasm32"))]
        ScreenChange::LinkSite(site) => screen.preferences.site = site,
    }
}

/// A change that needs a recording does nothing while there is none.
pub fn change_solve(solve: &mut Solve, change: SolveChange) {
    let Solve { solver, playback, moment, planning, .. } = solve;
    match (change, &solver.recording) {
        (SolveChange::Stop, _) => solver.stop(),
        (SolveChange::KeepAnswer, _) => solver.keep(),
        (SolveChange::ToggleIterates, _) => playback.toggle(),
        (SolveChange::StepIterates(by), Some(recording)) => playback.step(by, recording),
        (SolveChange::ShowIterate(index), Some(recording)) => playback.go_to(index, recording),
        (SolveChange::Pace(pace), _) => playback.pace = pace,
        (SolveChange::ToggleSpreading, _) => playback.toggle_forward(),
        (SolveChange::ShowSpreading(share), _) => (playback.forward, playback.forward_playing) = (share, false),
        (SolveChange::ToggleTime, Some(recording)) => moment.toggle(recording),
        (SolveChange::ShowTime(time), _) => (moment.time, moment.playing) = (Some(time), false),
        (SolveChange::FollowWell(well), _) => moment.well = well,
        (SolveChange::PlanCount(count), _) => planning.count = count,
        (SolveChange::StepIterates(_) | SolveChange::ShowIterate(_) | SolveChange::ToggleTime, None) => {}
    }
}
