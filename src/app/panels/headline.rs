//! The verdict in large type, over a lesson's picture and in presenter mode.

use eframe::egui::{Align, Color32, Label, Layout, RichText, Ui, vec2};

use crate::app::controls::in_labels;
use crate::app::state::State;
use crate::app::theme;
use crate::app::widgets::{em, width_of};
use backdrift_core::base::text::{counted, sentence};
use backdrift_core::recovery::Status;
use backdrift_core::run::Summary;
use backdrift_figure::Style;
use backdrift_report::outcome::{self, Reference};
use backdrift_report::posterior::UNCONVERGED;
use backdrift_report::warning::warnings;

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Plain,
    Good,
    Doubtful,
    Bad,
}

pub struct Headline {
    text: String,
    tone: Tone,
    /// For a second line, as far as they fit.
    details: Vec<String>,
}

/// Gives the outcome in a line, and its tone. Beside a cloud it speaks of all answers, and not of the one in `summary`.
pub fn verdict(summary: &Summary, state: &State) -> (String, Tone) {
    match state.solve.sampling.cloud() {
        Some(cloud) => (cloud.headline(Reference::Shown), Tone::Doubtful),
        None => (outcome::headline(summary, Reference::Shown), Tone::of(summary)),
    }
}

impl Tone {
    fn of(summary: &Summary) -> Self {
        match summary.score.as_ref().is_some_and(|score| !score.is_success()) {
            has_failed if has_failed || summary.status == Status::Diverged => Self::Bad,
            _ if summary.warnings.is_empty() => Self::Good,
            _ => Self::Doubtful,
        }
    }

    pub fn color(self, ui: &Ui, style: &Style) -> Color32 {
        match self {
            Self::Plain => ui.visuals().text_color(),
            Self::Good => theme::success(style),
            Self::Doubtful => ui.visuals().warn_fg_color,
            Self::Bad => ui.visuals().error_fg_color,
        }
    }
}

impl Headline {
    /// `own` is what the picture has to say, if that is not the outcome of the solve. The outcome then comes second.
    pub fn of(own: Option<String>, state: &State) -> Self {
        let (solver, guesses) = (&state.solve.solver, &state.screen.guesses);
        let plain = |text: &str, details: Vec<String>| Self { text: text.to_owned(), tone: Tone::Plain, details };
        let run = solver.recording.as_ref().and_then(|recording| recording.run.as_deref());
        let sampled = state.solve.sampling.sampled();
        let run = match (sampled.map(|sampled| &sampled.run).or(run.filter(|_| !solver.looks_stale())), &solver.error) {
            _ if guesses.hidden => {
                return plain(
                    "Where were the sources?",
                    vec![format!("{} so far", counted(guesses.points.len(), "mark"))],
                );
            }
            (_, Some(error)) => {
                let cause = in_labels(&error.in_window().to_string(), state.scene.scenario());
                return Self { tone: Tone::Bad, ..plain("No answer", vec![cause]) };
            }
            (None, None) => return plain(own.as_deref().unwrap_or("Solving…"), Vec::new()),
            (Some(run), None) => run,
        };
        let (summary, scores) = (run.summary(), guesses.scores(run));
        let (outcome, tone) = verdict(&summary, state);
        let outcome = if scores.is_empty() { outcome } else { scores.join(" · ") };
        let tone = if own.is_none() && scores.is_empty() { tone } else { Tone::Plain };
        let gist = warnings(run).first().map(|first| in_labels(first.gist(), state.scene.scenario()));
        let doubt = state.solve.sampling.has_given_up().then(|| UNCONVERGED.to_owned()).or(gist);
        let doubt = doubt.map(|doubt| format!("⚠ {doubt}"));
        let mut parts = own
            .into_iter()
            .chain(outcome.rsplitn(2, " · ").map(str::to_owned).collect::<Vec<_>>().into_iter().rev())
            .chain(doubt);
        Self { text: parts.next().unwrap_or_default(), tone, details: parts.collect() }
    }

    /// Two lines of fixed height, so that the picture under them stands still.
    pub fn show(mut self, ui: &mut Ui, size: f32, style: &Style) {
        let (room, color) = (ui.available_width(), self.tone.color(ui, style));
        let line = |ui: &mut Ui, text: &str, size: f32, color: Color32, is_bold: bool| {
            let words = |size: f32| RichText::new(text).font(theme::font(size, is_bold)).color(color);
            let fitted = (size * 0.98 * room / width_of(ui, words(size)).max(1.0)).clamp(0.55 * size, size).floor();
            ui.allocate_ui_with_layout(vec2(room, 1.25 * size), Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_height(1.25 * size);
                ui.add(Label::new(words(fitted)).truncate());
            });
        };
        let spacing = std::mem::replace(&mut ui.spacing_mut().item_spacing.y, 0.0);
        line(ui, &self.text, size, color, true);
        // The last is the warning, if there is one, and the first says most after that.
        while self.details.len() > 2 && width_of(ui, self.details.join(" · ")) > room {
            self.details.remove(self.details.len() - 2);
        }
        line(ui, &sentence(&self.details.join(" · ")), em(ui), ui.visuals().weak_text_color(), false);
        ui.spacing_mut().item_spacing.y = spacing;
    }
}
