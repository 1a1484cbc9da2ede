//! The readings that are proposed, and what they would gain.

use eframe::egui::{Button, Popup, Ui};

use crate::app::request::{Edit, SolveChange};
use crate::app::state::State;
use crate::app::widgets::chart::table_items;
use crate::app::widgets::field::Field;
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{em, hint};
use backdrift_core::base::Error;
use backdrift_core::base::text::{digits, sentence, to_step};
use backdrift_core::recovery::plan::Plan;
use backdrift_core::scenario::limits;
use backdrift_io::tables::Table;

pub fn show(ui: &mut Ui, state: &State) {
    let (solver, planning) = (&state.solve.solver, &state.solve.planning);
    let outcome = planning.outcome(solver).map(|outcome| outcome.cloned());
    let ready = solver.settled().cloned().zip(outcome.clone().and_then(Result::ok));
    ui.horizontal_wrapped(|ui| {
        let accept = |count: Option<f64>| {
            let count = count.filter(|count| count.fract() == 0.0 && (1.0..=limits::PLANNED as f64).contains(count));
            count.ok_or_else(|| Error::input(format!("write a whole number from 1 to {}", limits::PLANNED)))
        };
        let field = Field::new("Readings to plan", 2.6 * em(ui));
        if let Some(count) = field.number(ui, Some(planning.count as f64), accept) {
            state.emit(SolveChange::PlanCount(count as usize));
        }
        ui.label("more readings");
        let Some((run, plan)) = &ready else { return };
        let add = Button::new("Add them as sensors").fill(ui.visuals().selection.bg_fill);
        if run.experiment.measured.is_none() && ui.add(add).clicked() {
            state.emit(Edit::AdoptPlan(Box::new(plan.clone())));
        }
        Popup::menu(&Icon::Export.button(ui, "Export the plan", Some(false)))
            .show(|ui| table_items(ui, state, state.scene.scenario(), "Plan", || Table::plan(run, plan)));
    });
    match (ready, outcome) {
        (Some((run, plan)), _) => {
            let scenario = &run.experiment.scenario;
            let [now, then] = [plan.position_error, plan.expected_position_error]
                .map(|error| format!("{} {}", digits(error, 2), scenario.units.length));
            ui.small(format!("The position error would fall from {} to {}.", now.trim_end(), then.trim_end()));
            let line = |(index, point): (usize, &backdrift_core::recovery::plan::Proposal)| {
                let [x, y] = point.position.map(|x| to_step(x, 0.5 * scenario.domain.spacing()));
                let time = point.time.map(|time| format!(", {}", scenario.when(time)));
                let place = run.experiment.name_at(point.position).unwrap_or_else(|| format!("({x}, {y})"));
                format!("{}: {place}{}", Plan::letter(index), time.unwrap_or_default()).replace(' ', "\u{a0}")
            };
            hint(ui, plan.points.iter().enumerate().map(line).collect::<Vec<_>>().join("    "));
        }
        (_, Some(Err(error))) => {
            _ = ui.colored_label(ui.visuals().warn_fg_color, format!("{}.", sentence(error.message())))
        }
        _ => hint(ui, "Planning…"),
    }
}
