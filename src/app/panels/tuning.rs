//! What β and τ have done, under their sliders. The refined answer seldom shows it.

use eframe::egui::{Align, Label, Layout, RichText, Ui, vec2};

use crate::app::state::State;
use crate::app::widgets::{em, hint, row};
use backdrift_core::base::text::{counted, digits, percent};
use backdrift_core::run::score::Score;
use backdrift_core::scenario::Method;

const TIP: &str = "β and τ shape stage one, and stage two takes its peaks. The refined method only starts from those, \
                   so it mostly ends at the same answer.";

/// The sources that were found, and how far the worst is off.
fn column(count: usize, score: Option<&Score>) -> [String; 2] {
    let Some(Score { matched, missed, spurious, worst_position_error, .. }) = score else {
        return [count.to_string(), String::new()];
    };
    let others = if *spurious > 0 { format!(" +{spurious}") } else { String::new() };
    [
        format!("{matched} of {}{others}", matched + missed),
        worst_position_error.map_or("–".to_owned(), |off| digits(off, 2)),
    ]
}

pub fn show(ui: &mut Ui, state: &State) {
    let (solver, has_reference) = (&state.solve.solver, !state.scene.subject.reference().is_empty());
    if state.screen.guesses.hidden {
        return;
    }
    // Its rows are there before their numbers, so that the controls below stand still.
    let run = solver.recording.as_ref().and_then(|recording| recording.run.as_ref()).filter(|_| !solver.looks_stale());
    let summary = run.map(|run| run.summary());
    let (peaks, refined) = summary.as_ref().map_or_else(Default::default, |summary| {
        let stage_two = &summary.stage_two;
        (column(stage_two.peaks, stage_two.score.as_ref()), column(summary.sources.len(), summary.score.as_ref()))
    });
    let rows =
        [["", "stage two", "refined"], ["found", &peaks[0], &refined[0]], ["worst error", &peaks[1], &refined[1]]];
    let columns = if state.scene.scenario().solver.method == Method::Refined { 3 } else { 2 };
    let table = ui.scope(|ui| {
        (ui.spacing_mut().item_spacing.y, ui.spacing_mut().interact_size.y) = (1.0, 1.1 * em(ui));
        for (line, cells) in rows.iter().enumerate().take(2 + usize::from(has_reference)) {
            row(
                ui,
                |ui| hint(ui, cells[0]),
                |ui| {
                    for cell in cells[1..columns].iter().rev() {
                        let (text, size) = (RichText::new(*cell).small(), vec2(5.0 * em(ui), 1.1 * em(ui)));
                        ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), |ui| {
                            ui.set_min_size(size);
                            ui.add(Label::new(if line == 0 { text.weak() } else { text }).extend());
                        });
                    }
                },
            );
        }
        let stage_one = summary.as_ref().map_or("solving…".to_owned(), |summary| {
            // During a drag stage one starts warm and stops early, so its count says nothing.
            let count =
                if state.scene.in_gesture { "…".to_owned() } else { counted(summary.iterations, "iteration") };
            format!("support {} · {count}", percent(summary.support_fraction))
        });
        hint(ui, stage_one);
    });
    table.response.on_hover_text(TIP);
}
