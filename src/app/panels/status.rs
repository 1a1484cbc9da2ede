//! The line at the bottom: the outcome, or what stands in its way.

use std::time::Duration;

use eframe::egui::{Align, Button, Label, Layout, Popup, ProgressBar, RichText, Ui};

use super::headline::verdict;
use crate::app::command::{Command, Workspace};
use crate::app::controls::in_labels;
use crate::app::export::Writing;
use crate::app::panes::fitting;
use crate::app::request::{Edit, Request, SolveChange};
use crate::app::state::{Scene, State};
use crate::app::widgets::{bold, em, row, width_of};
use backdrift_core::base::Error;
use backdrift_core::base::text::{counted, sentence};
use backdrift_core::run::Summary;
use backdrift_core::run::recording::Recording;
use backdrift_report::search;
use backdrift_report::warning::{Warning, warnings};

const HIDDEN: &str = "The truth is hidden. Click your guesses on the observation, then reveal.";

fn cause(error: &Error, scene: &Scene) -> String {
    let text = error.in_window().to_string();
    let cause = if error.is_unsafe_steps() { text.split("; leave").next().unwrap_or("") } else { &text };
    sentence(&in_labels(cause, scene.scenario()))
}

/// What the line is about.
enum News<'a> {
    Nothing,
    Hidden,
    Solved(Box<Summary>, Vec<Warning>),
    Solving(Option<&'a Recording>),
}

fn news(state: &State) -> News<'_> {
    let recording = state.solve.solver.recording.as_ref().filter(|_| !state.solve.solver.looks_stale());
    let sampled = state.solve.sampling.sampled().map(|sampled| &sampled.run);
    match sampled.or(recording.and_then(|recording| recording.run.as_deref())) {
        _ if state.scene.workspace == Workspace::Lessons && state.scene.lesson.is_none() => News::Nothing,
        _ if state.screen.guesses.hidden => News::Hidden,
        Some(run) => News::Solved(Box::new(run.summary()), warnings(run)),
        None => News::Solving(recording),
    }
}

fn effort(summary: &Summary, state: &State) -> String {
    let sampling = &state.solve.sampling;
    if sampling.cloud().is_some() && (sampling.is_busy() || sampling.has_given_up()) {
        return if sampling.is_busy() { "sampling…" } else { "the sampler did not converge" }.to_owned();
    }
    format!("{} · {} ms", counted(summary.iterations, "iteration"), state.solve.solver.took.as_millis())
}

/// The line with nothing cut to fit, for a page's screen readers.
#[cfg(target_arch = "wasm32")]
pub fn text(state: &State) -> String {
    let outcome = match (&state.solve.solver.error, news(state)) {
        (Some(_), _) if Command::GoOn.is_enabled(state) => Some("Stopped.".to_owned()),
        (Some(error), _) => Some(format!("⚠ {}", cause(error, &state.scene))),
        (_, News::Nothing) => None,
        (_, News::Hidden) => Some(HIDDEN.to_owned()),
        (_, News::Solving(recording)) => Some(progress(recording, state)),
        (_, News::Solved(summary, warnings)) => {
            let warnings: String = warnings.iter().map(|own| format!(" · ⚠ {}", own.message)).collect();
            let warnings = in_labels(&warnings, state.scene.scenario());
            Some(format!("{}{warnings} · {}", verdict(&summary, state).0, effort(&summary, state)))
        }
    };
    outcome
        .into_iter()
        .chain(state.scene.notice.iter().map(|notice| notice.text.clone()))
        .collect::<Vec<_>>()
        .join(" · ")
}

pub fn show(ui: &mut Ui, state: &State, writing: &Writing, is_loading: bool) {
    if let Some(error) = state.solve.solver.error.clone() {
        let cause = cause(&error, &state.scene);
        ui.horizontal_wrapped(|ui| {
            if Command::GoOn.is_enabled(state) {
                ui.label("Stopped.");
                Command::GoOn.button(ui, state);
            } else {
                ui.colored_label(ui.visuals().error_fg_color, format!("⚠ {cause}"));
            }
            if error.is_unsafe_steps() {
                Command::MakeStepsSafe.button(ui, state);
                if ui.button("Run anyway").on_hover_text("Watch the iteration diverge.").clicked() {
                    state.emit(Edit::AllowUnsafeSteps);
                }
            }
        });
        return notice(ui, &state.scene);
    }
    let left = |ui: &mut Ui| outcome(ui, state);
    row(ui, left, |ui| {
        if let Some(Some(task)) = writing.first() {
            let progress = task.progress();
            if ui.button("Cancel export").clicked() {
                state.emit(Request::CancelExport);
            }
            ui.add(ProgressBar::new(progress).desired_width(9.0 * em(ui)).text("Exporting"));
        }
        if is_loading {
            ui.weak("Reading…");
        }
        if state.solve.solver.busy_for().is_some_and(|time| time > Duration::from_secs(1))
            && ui.button("Stop").clicked()
        {
            state.emit(SolveChange::Stop);
        }
        if Command::GoOn.is_enabled(state) {
            Command::GoOn.button(ui, state);
        }
        let tip = "End the search, and take the sources that are on show.";
        if state.solve.solver.is_searching() && ui.button("Keep this answer").on_hover_text(tip).clicked() {
            state.emit(SolveChange::KeepAnswer);
        }
        // Explore has both of these buttons elsewhere.
        match state.screen.guesses.hidden {
            _ if state.scene.workspace == Workspace::Explore => {}
            true => _ = ui.button("Reveal").clicked().then(|| state.emit(Command::HideTruth)),
            false => super::results::remedy(ui, state),
        }
    });
}

fn notice(ui: &mut Ui, scene: &Scene) {
    if let Some(notice) = &scene.notice {
        let color = if notice.is_warning { ui.visuals().warn_fg_color } else { ui.visuals().weak_text_color() };
        ui.add(Label::new(RichText::new(&notice.text).color(color)).wrap());
    }
}

fn outcome(ui: &mut Ui, state: &State) {
    match news(state) {
        News::Nothing => {}
        News::Hidden => _ = ui.add(Label::new(HIDDEN).truncate()),
        News::Solved(summary, warnings) => {
            let (headline, tone) = verdict(&summary, state);
            let color = tone.color(ui, &state.screen.style());
            let brief = headline.split(" · ").next().unwrap_or_default();
            // A notice is news, and gets the room.
            let spare = state.scene.notice.as_ref().map_or(0.0, |notice| width_of(ui, &notice.text) + em(ui));
            ui.add(Label::new(bold(ui, fitting(ui, &[&headline, brief], spare)).color(color)).truncate());
            let warning = warnings.first().filter(|_| state.scene.notice.is_none()).map(|first| {
                let whole = in_labels(&format!("⚠ {}", first.message), state.scene.scenario());
                let fits = width_of(ui, &whole) < ui.available_width() && state.scene.workspace != Workspace::Explore;
                if fits { whole } else { format!("⚠ {}", counted(warnings.len(), "warning")) }
            });
            if let Some(text) = warning {
                let button = Button::new(RichText::new(text).color(ui.visuals().warn_fg_color)).frame(false).truncate();
                Popup::menu(&ui.add(button).on_hover_text("Click to read all warnings.")).show(|ui| {
                    ui.set_width((34.0 * em(ui)).min(state.screen.size[0] - 2.0 * em(ui)));
                    super::results::warn(ui, &warnings, state.scene.scenario());
                    super::results::remedy(ui, state);
                });
            }
            if_it_fits(ui, format!("·  {}  ", effort(&summary, state)), spare);
        }
        News::Solving(recording) => _ = ui.label(progress(recording, state)),
    }
    notice(ui, &state.scene);
    if state.scene.notice.is_none() && state.scene.workspace == Workspace::Explore && !state.screen.guesses.hidden {
        let tip = Command::Use(state.scene.editor.tool).entry().tip;
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| if_it_fits(ui, tip.to_owned(), em(ui)));
    }
}

/// The stage that the solve is in, and from its first second on, for how long it has run.
fn progress(recording: Option<&Recording>, state: &State) -> String {
    let stage = match recording
        .map(|recording| (recording.frames.last().filter(|frame| frame.found.is_some()), recording.history.len()))
    {
        None => {
            let [across, up] = state.scene.subject.scenario.domain.cells();
            format!("setting up {across} × {up} cells")
        }
        Some((Some(frame), _)) => search::caption(frame),
        Some((None, 0)) => "preparing stage one".to_owned(),
        Some((None, iterations)) => format!("iteration {iterations}"),
    };
    let seconds = state.solve.solver.busy_for().map(|time| time.as_secs()).filter(|seconds| *seconds > 0);
    format!("Solving… {stage}{}", seconds.map(|seconds| format!(" · {seconds} s")).unwrap_or_default())
}

fn if_it_fits(ui: &mut Ui, text: String, spare: f32) {
    if width_of(ui, &text) + spare < ui.available_width() {
        ui.weak(text);
    }
}
