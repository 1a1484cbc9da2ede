//! The table of sources, with the warnings and their remedies.

use eframe::egui::{
    Align2, Button, Label, Popup, RichText, Role, ScrollArea, Sense, TextStyle, Ui, WidgetInfo, pos2, vec2,
};

use crate::app::command::Command;
use crate::app::controls::in_labels;
use crate::app::panes::{Card, Need, fitting};
use crate::app::request::{Edit, ScreenChange};
use crate::app::state::State;
use crate::app::theme;
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{bold, em, explain, hint, row, width_of};
use backdrift_core::base::text::with_error;
use backdrift_core::recovery::{Fitted, NORMAL_95};
use backdrift_core::run::Run;
use backdrift_core::scenario::Scenario;
use backdrift_core::study::first_scene::FULL_WIDTH;
use backdrift_core::transport::Physics;
use backdrift_figure::style::{LIT, faded};
use backdrift_report::facts;
use backdrift_report::outcome::Reference;
use backdrift_report::remedy::Remedy;
use backdrift_report::table;
use backdrift_report::warning::{Warning, warnings};

/// Measured data and wells bring warnings, fitted quantities and plans, which need room. It does not depend on
/// the result itself, or the panes would move at every edit.
pub fn need(state: &State) -> Need {
    let subject = &state.scene.subject;
    let width = if subject.is_timed() { 36.0 } else { 30.0 };
    Need::Text(match subject.measured {
        Some(_) => [width, 21.0],
        None if subject.has_wells() => [width, 17.0],
        None => [27.0, 9.0],
    })
}

pub fn warn(ui: &mut Ui, warnings: &[Warning], scenario: &Scenario) {
    for warning in warnings {
        let text = RichText::new(format!("⚠ {}", in_labels(&warning.message, scenario)))
            .small()
            .color(ui.visuals().warn_fg_color);
        ui.add(Label::new(text).wrap());
    }
}

/// A button for the remedy that the result offers, if it offers one and belongs to the scene as it is.
pub fn remedy(ui: &mut Ui, state: &State) {
    let warnings = state.solve.solver.settled().into_iter().flat_map(|run| &run.recovery.warnings);
    let Some(remedy) = warnings.filter_map(|warning| warning.remedy()).map(Remedy::of).next() else { return };
    let tip = "This was tried, and fits better.";
    let button = Button::new((Icon::Remedy.glyph(ui), &remedy.label)).fill(ui.visuals().selection.bg_fill);
    if ui.add(button.wrap()).accessible_name(&remedy.label).on_hover_text(tip).clicked() {
        state.emit(Edit::ApplyRemedy(remedy));
    }
}

/// The right edge of each column that there is room for. The last ones matter least.
fn column_edges(ui: &Ui, table: &[Vec<String>]) -> Vec<f32> {
    let width =
        |column: usize| table.iter().map(|row| width_of(ui, RichText::new(&row[column]).small())).fold(0.0, f32::max);
    let mut widths: Vec<f32> = (0..table[0].len()).map(width).collect();
    let gap =
        |widths: &[f32]| (ui.available_width() - 8.0 - widths.iter().sum::<f32>()) / (widths.len() - 1).max(1) as f32;
    while widths.len() > 3 && gap(&widths) < 0.5 * em(ui) {
        widths.pop();
    }
    let (gap, mut edge) = (gap(&widths).clamp(2.0, 4.0 * em(ui)), 4.0);
    let next = |width: &f32| {
        edge += width + gap;
        edge - gap
    };
    widths.iter().map(next).collect()
}

/// The first `found` rows under the headings are sources, which light up.
fn table(ui: &mut Ui, table: &[Vec<String>], found: usize, state: &State) {
    let (edges, font) = (column_edges(ui, table), TextStyle::Small.resolve(ui.style()));
    let size = vec2(edges.last().map_or(0.0, |edge| edge + 4.0), (1.42 * font.size).round());
    let spacing = std::mem::replace(&mut ui.spacing_mut().item_spacing.y, 0.0);
    for (line, cells) in table.iter().enumerate() {
        let source = line.checked_sub(1).filter(|index| *index < found);
        let (rect, response) =
            ui.allocate_exact_size(size, if source.is_some() { Sense::click() } else { Sense::hover() });
        response.widget_info(|| {
            let named = table[0].iter().zip(cells).skip(1).filter(|(_, cell)| !cell.is_empty());
            let words: Vec<String> =
                named.map(|(name, cell)| if line == 0 { name.clone() } else { format!("{name} {cell}") }).collect();
            WidgetInfo::labeled(
                Role::Row,
                true,
                format!(
                    "{}{}",
                    source.map_or(String::new(), |_| format!("Found source {}: ", cells[0])),
                    words.join(", ")
                ),
            )
        });
        let spotlight = &state.screen.spotlight;
        if let Some(index) = source.filter(|_| response.hovered() || response.has_focus()) {
            state.emit(ScreenChange::PointAt(index));
        }
        if response.clicked() {
            state.emit(ScreenChange::ChooseSource(source.filter(|_| spotlight.chosen != source)));
        }
        if response.gained_focus() {
            response.scroll_to_me(None);
        }
        if source.is_some() && spotlight.lit() == source {
            ui.painter().rect_filled(
                rect,
                3,
                theme::color(faded(LIT, if ui.visuals().dark_mode { 0.25 } else { 0.55 })),
            );
        } else if line % 2 == 1 {
            ui.painter().rect_filled(rect, 3, ui.visuals().faint_bg_color);
        }
        for (cell, edge) in cells.iter().zip(&edges).filter(|_| ui.is_rect_visible(rect)) {
            let ink = match cell.as_str() {
                "missed" | "spurious" => ui.visuals().error_fg_color,
                _ if line == 0 => ui.visuals().weak_text_color(),
                _ => ui.visuals().text_color(),
            };
            ui.painter().text(pos2(rect.min.x + edge, rect.center().y), Align2::RIGHT_CENTER, cell, font.clone(), ink);
        }
    }
    ui.spacing_mut().item_spacing.y = spacing;
    ui.add_space(spacing);
}

pub fn show(ui: &mut Ui, mut card: Card, state: &State) {
    let heading = |ui: &mut Ui| {
        ui.label(bold(
            ui,
            if state.solve.solver.is_searching() {
                fitting(ui, &["Best answer so far", "So far"], 0.0)
            } else {
                "Result"
            },
        ));
    };
    row(ui, heading, |ui| {
        card.maximise_button(ui, "Result");
        // Whoever brought data will want to take the answer away.
        if state.scene.subject.measured.is_some() {
            Popup::menu(&Icon::Export.labelled(ui, "Export")).show(|ui| super::exports::of_the_result(ui, state));
            if ui.available_width() > 20.0 * em(ui) {
                Command::Report.button(ui, state);
            }
        }
        if Command::Plan.is_enabled(state) && !state.screen.guesses.hidden {
            Command::Plan.button(ui, state);
        }
        if Command::PlayDraws.is_enabled(state) {
            super::chances::buttons(ui, state);
        }
    });
    let rest = card.rest(ui);
    match state.solve.shown().and_then(|(_, frame)| frame) {
        _ if state.screen.guesses.hidden => explain(ui, rest, "Hidden until the truth is revealed."),
        None => explain(ui, rest, "No result yet."),
        Some(frame) if frame.found.is_none() => explain(ui, rest, "The sources appear after stage one."),
        Some(_) => {
            if state.solve.solver.looks_stale() {
                ui.multiply_opacity(0.4);
            }
            if state.screen.presenting {
                // Here the table is the picture.
                let size = 1.3 * em(ui);
                ui.style_mut().text_styles.insert(TextStyle::Small, theme::font(size, false));
            }
            ui.add_space(2.0 - ui.spacing().item_spacing.y);
            ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| answer(ui, state));
        }
    }
}

fn answer(ui: &mut Ui, state: &State) {
    ui.spacing_mut().item_spacing.y = 3.0;
    let Some((recording, Some(frame))) = state.solve.shown() else { return };
    let upheld = state.solve.sampled().map(|sampled| &sampled.run);
    let run = upheld.or(recording.run.as_deref()).filter(|_| frame.is_final());
    let sources = run.map_or(frame.sources(), |run| &run.recovery.sources);
    let (rows, found) = (table::numbered_table(&recording.experiment, sources, Reference::Shown), sources.len());
    recording.run.iter().flat_map(|run| state.screen.guesses.scores(run)).for_each(|line| _ = ui.label(bold(ui, line)));
    // A warning with a remedy changes the answer, so it comes before it.
    let warnings = run.iter().flat_map(|run| warnings(run));
    let (mendable, others): (Vec<_>, Vec<_>) = warnings.partition(|warning| warning.remedy.is_some());
    if state.solve.planning.is_on {
        super::plan::show(ui, state);
    }
    remedy(ui, state);
    warn(ui, &mendable, state.scene.scenario());
    if run.is_some() {
        super::chances::show(ui, state);
    }
    if rows.len() > 1 {
        table(ui, &rows, found, state);
    }
    let Some(run) = run else { return };
    if rows.len() < 2 && state.solve.cloud().is_none() {
        let is_blank = run.experiment.measured.is_none() && run.experiment.reference().is_empty();
        hint(ui, if is_blank { "Click in the scene to place a source." } else { "The data support no source." });
    }
    warn(ui, &others, state.scene.scenario());
    let is_measured = run.experiment.measured.is_some() && run.recovery.unseen.is_some();
    let offers = [(Command::Adopt, Command::Adopt.is_enabled(state)), (Command::BlindZone, is_measured)];
    if offers.iter().any(|(_, is_offered)| *is_offered) {
        ui.horizontal_wrapped(|ui| {
            offers
                .into_iter()
                .filter(|(_, is_offered)| *is_offered)
                .for_each(|(command, _)| _ = command.button(ui, state));
        });
    }
    spot_width(run).into_iter().for_each(|line| _ = ui.small(line));
    facts::fitted_extras(run).into_iter().for_each(|line| _ = ui.small(line));
}

/// What a fitted diffusivity comes to in a picture, for those who know neither it nor the time.
fn spot_width(run: &Run) -> Option<String> {
    let Fitted { value, sd } = run.recovery.medium.diffusivity_scale.filter(|_| !run.experiment.is_timed())?;
    let physics = Physics::of(&run.experiment.scenario);
    let width = Some(FULL_WIDTH * physics.plume_width() * value.sqrt())
        .filter(|_| physics.plume_width() == physics.widest_plume())?;
    let text = with_error(width, NORMAL_95 * 0.5 * width * sd / value).join(" ±");
    Some(format!("Width of a spot at half its height: {text} {}", run.experiment.scenario.units.length))
}
