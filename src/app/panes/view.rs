//! A card that shows one view of the scene or its solve.

use eframe::egui::{Button, Label, Popup, Rect, RichText, Slider, Ui, UiBuilder, Vec2};

use super::arrange::{Need, WIDE};
use super::card::{Card, fitting, legend_in_row, veil};
use super::content::Content;
use super::spotlight;
use crate::app::command::{Command, Tool, Workspace};
use crate::app::controls::in_labels;
use crate::app::editor;
use crate::app::request::{ScreenChange, SolveChange};
use crate::app::state::{Scene, State};
use crate::app::widgets::chart::{self, MapView, Place};
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{bold, em, explain, plot, row_sharing, width_of};
use backdrift_core::base::text::{counted, percent, sentence};
use backdrift_core::base::{Point, distance};
use backdrift_core::scenario::View;
use backdrift_core::study::insight::{Finding, Insight};
use backdrift_figure::canvas::Symbol;
use backdrift_figure::page::{self, Page};
use backdrift_figure::relief::{self, Camera};
use backdrift_figure::{Chart, Legend, Look, Map};
use backdrift_report::posterior::obstacle;
use backdrift_report::studies::insight_verdict;
use backdrift_report::views::ViewWords;

pub struct Pane {
    pub view: View,
    pub in_3d: bool,
    /// The views that its title offers instead.
    choices: &'static [View],
    content: Content,
}

impl Pane {
    pub fn new(view: View, choices: &'static [View]) -> Self {
        Self { view, in_3d: false, choices, content: Content::new(view) }
    }

    pub fn switch_to(&mut self, view: View) {
        *self = Self { in_3d: self.in_3d, ..Self::new(view, self.choices) };
    }

    pub fn offers(&self, view: View) -> bool {
        self.choices.contains(&view)
    }

    pub fn is_surface(&self) -> bool {
        self.in_3d && View::MAPS_AND_POSTERIOR.contains(&self.view)
    }

    #[cfg(test)]
    pub fn shown(&self) -> Option<Chart> {
        self.content.built.as_ref()?.1.first().cloned()
    }

    /// Takes in the results of its jobs, also while it is hidden behind a tab.
    pub fn update(&mut self, state: &State) {
        if self.is_busy() {
            self.content.request(state);
        }
    }

    pub fn is_busy(&self) -> bool {
        self.content.is_busy()
    }

    /// What it shows in a line, if that is not the outcome of the solve.
    pub fn verdict(&self, state: &State) -> Option<String> {
        let (recording, frame) = state.solve.shown()?;
        let record = frame.and_then(|frame| recording.history.get(frame.iteration.wrapping_sub(1)));
        match (self.view, &self.content.insight.result, record) {
            (_, Some(Ok(insight)), _) => Some(insight_verdict(insight)),
            (view, ..) if View::INSIGHTS.contains(&view) => Some(format!("{}…", view.title())),
            (View::Iterate | View::Support | View::Threshold | View::Convergence, _, Some(record)) => Some(format!(
                "Support {} after {}",
                percent(record.support_fraction),
                counted(record.iteration, "iteration")
            )),
            _ => None,
        }
    }

    /// Its title for a tab, and what it needs of the room.
    pub fn need(&self, scene: &Scene) -> (&'static str, Need) {
        // Choosing another of the insights must not move the panes about.
        let view = if self.choices == View::INSIGHTS { View::Spectrum } else { self.view };
        (self.view.short_title(), Need::of(view, &scene.subject.scenario.domain))
    }

    pub fn show(&mut self, ui: &mut Ui, mut card: Card, state: &State) {
        self.content.request(state);
        let (charts, mut legend) = (self.content.charts(state), Legend::Above);
        // In a narrow pane few legends fit the title's row. There all go above, so that neighbours stay level.
        let is_wide = card.rect.width() > WIDE * em(ui);
        // A headline says what the title would.
        let has_headline = state.screen.presenting || state.scene.workspace == Workspace::Lessons;
        let is_pair = matches!(&charts[..], [Chart::Map(_), Chart::Map(_)]);
        row_sharing(
            ui,
            self,
            |ui, pane| {
                pane.title(ui, &charts, state.screen.presenting);
                let entries = match &charts[..] {
                    _ if View::INSIGHTS.contains(&pane.view) => return,
                    [Chart::Map(map)] if pane.in_3d => relief::legend(map),
                    [chart] if is_wide || matches!(chart, Chart::Plot(_)) => chart.legend(),
                    _ => return,
                };
                legend = legend_in_row(ui, &entries, &state.screen);
                // The line of an ellipse explains itself, and is not worth a row of the picture's height.
                if let (Legend::Above, View::Recovered, Some(((Symbol::Stroke(_), _), rest))) =
                    (legend, pane.view, entries.split_last())
                {
                    legend = legend_in_row(ui, rest, &state.screen);
                }
            },
            |ui, pane| {
                card.maximise_button(ui, pane.view.title());
                pane.buttons(ui, &charts, state);
            },
        );
        let whole = card.rest(ui);
        if charts.is_empty() {
            return explain(ui, whole, self.why_empty(state));
        }
        let mut step = Vec2::ZERO;
        // Two maps lie in whichever way makes them larger.
        let aspect =
            if let [Chart::Map(map), _] = &charts[..] { (map.shape()[0] / map.shape()[1]) as f32 } else { 1.5 };
        let axis = usize::from(whole.width() < aspect * whole.height());
        step[axis] = whole.size()[axis] / charts.len() as f32;
        for (index, chart) in charts.iter().enumerate() {
            let rest = (charts.len() - 1 - index) as f32;
            let mut rect = Rect::from_min_max(whole.min + index as f32 * step, whole.max - rest * step);
            rect.max[axis] -= rest.min(1.0) * 0.5 * em(ui);
            // Two maps that are compared from afar need their room more than their axes, and their titles close by.
            let bare = match chart {
                Chart::Map(map) if is_pair && state.screen.presenting => {
                    Some(Map { is_bare: true, legend: Vec::new(), ..map.clone() })
                }
                _ => None,
            };
            if bare.is_some() {
                rect =
                    rect.shrink2(Vec2::new(0.0, 0.5 * (rect.height() - rect.width() / aspect - 2.2 * em(ui)).max(0.0)));
            }
            let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect).id_salt(index));
            if View::INSIGHTS.contains(&self.view) && (charts.len() > 1 || !has_headline) {
                ui.add_space(3.0);
                let title = ui.add(Label::new(chart.title()).wrap());
                rect.min.y = title.rect.max.y.min(rect.max.y - 20.0);
            }
            match chart {
                Chart::Map(map) if self.in_3d => self.show_relief(ui, (rect, legend), map, state),
                Chart::Map(map) => match &bare {
                    Some(bare) => self.show_map(ui, (rect, Legend::Elsewhere), bare, state),
                    None => self.show_map(ui, (rect, legend), map, state),
                },
                Chart::Plot(shown) => {
                    let click = plot::show(ui, (rect, legend), shown, &state.screen);
                    click.into_iter().for_each(|click| self.pick(click.x(shown), state));
                }
            }
        }
        let follows_solver = self.view != View::Scene && !View::INSIGHTS.contains(&self.view);
        let stands_still = self.content.follows_sampling() && state.solve.sampling.is_behind();
        if (follows_solver && state.solve.solver.looks_stale() && !stands_still) || self.content.awaits_draws(state) {
            let text = if state.solve.solver.error.is_some() { "Out of date: see below" } else { "Updating…" };
            veil(ui, whole, text, &state.screen);
        }
    }

    /// A click on a plot picks a time, a mode or an iteration.
    fn pick(&mut self, x: f64, state: &State) {
        match (self.view, &state.solve.solver.recording) {
            (View::Wells, _) => state.emit(SolveChange::ShowTime(x)),
            (View::Spectrum, _) => self.content.choice = (x.round() as usize).saturating_sub(1),
            (View::Convergence | View::Objective | View::Support, Some(recording)) => {
                let index = recording.frames.partition_point(|frame| (frame.iteration as f64) < x.round());
                state.emit(SolveChange::ShowIterate(index));
            }
            _ => {}
        }
    }

    fn why_empty(&self, state: &State) -> String {
        let (is_of_chances, solve) = (View::CHANCES.contains(&self.view) && !state.screen.guesses.hidden, &state.solve);
        if let Some(obstacle) = solve.solver.finished().and_then(|run| obstacle(run)).filter(|_| is_of_chances) {
            return obstacle.to_owned();
        }
        let of_sampler = solve.sampling.error.as_ref().filter(|_| is_of_chances);
        if let Some(error) = self.content.sequel.result.as_ref().and_then(|sequel| sequel.as_ref().err()).or(of_sampler)
        {
            return format!("{}.", sentence(error.message()));
        }
        match (&self.content.insight.result, &state.solve.solver.error) {
            _ if state.screen.guesses.hidden => "Hidden until the truth is revealed.".to_owned(),
            (Some(Err(error)), _) | (None, Some(error)) => {
                format!("{}.", sentence(&in_labels(error.message(), state.scene.scenario())))
            }
            _ if self.view == View::Horizon => "This view is in the Horizon workspace.".to_owned(),
            _ => "Computing…".to_owned(),
        }
    }

    fn title(&mut self, ui: &mut Ui, charts: &[Chart], is_fixed: bool) {
        // Each of two charts has its own.
        if is_fixed && charts.len() > 1 {
            return;
        }
        let own =
            charts.first().filter(|_| !View::INSIGHTS.contains(&self.view)).map_or(self.view.title(), Chart::title);
        let own = fitting(ui, &[own, self.view.title(), self.view.short_title()], 1.2 * em(ui));
        let tabs: f32 = self.choices.iter().map(|view| width_of(ui, view.title()) + 1.5 * em(ui)).sum();
        if self.choices == View::INSIGHTS && !is_fixed && tabs < ui.available_width() {
            for &view in self.choices {
                if ui.selectable_label(view == self.view, view.title()).on_hover_text(view.explanation()).clicked() {
                    self.switch_to(view);
                }
            }
        } else if self.choices.is_empty() || is_fixed {
            ui.add(Label::new(bold(ui, own)).truncate()).on_hover_text(self.view.explanation());
        } else {
            let button = ui.add(Button::new((bold(ui, own), "▾")).frame(false).truncate());
            let button =
                button.accessible_name(format!("{} view", self.view.title())).on_hover_text(self.view.explanation());
            Popup::menu(&button).show(|ui| {
                for &view in self.choices {
                    if ui.selectable_label(view == self.view, view.title()).on_hover_text(view.explanation()).clicked()
                    {
                        self.switch_to(view);
                    }
                }
            });
        }
    }

    /// From the right.
    fn buttons(&mut self, ui: &mut Ui, charts: &[Chart], state: &State) {
        let name = self.view.title();
        let page = |state: &State| {
            let charts = self
                .content
                .build(state, &Look { style: Look::EXPORT.style, locked: self.content.locked, ..state.look() });
            let warnings = state
                .solve
                .shown()
                .filter(|_| self.view == View::Recovered)
                .map(|(recording, frame)| Page::of_frame(&[], recording, frame, &state.look()));
            let mut page = warnings.unwrap_or_default();
            if let Some(sampled) = state.solve.sampled().filter(|_| self.content.follows_sampling()) {
                page.footnotes = page::footnotes(&sampled.run, Some(sampled), &state.look());
            }
            Page { charts, camera: self.in_3d.then_some(state.screen.camera), lens: state.screen.lens, ..page }
        };
        if !charts.is_empty() {
            chart::export_menu(ui, state, &state.scene.subject.scenario, name, page, |state| {
                state.solve.shown().and_then(|(recording, frame)| recording.field(self.view, frame))
            });
        }
        if let Some(Ok(Insight { finding: Finding::Backwards { naive, .. }, .. })) = &self.content.insight.result {
            self.content.choice = self.content.choice.min(naive.len() - 1);
            ui.spacing_mut().slider_width = 6.0 * em(ui);
            ui.add(Slider::new(&mut self.content.choice, 0..=naive.len() - 1).show_value(false))
                .accessible_name("How far back")
                .on_hover_text("How far back to run");
            ui.label("How far back  ");
        }
        let ([Chart::Map(map)], true) = (charts, View::MAPS_AND_POSTERIOR.contains(&self.view)) else { return };
        if !matches!(self.view, View::Scene | View::Posterior)
            && !state.screen.presenting
            && Icon::Lock
                .button(ui, &format!("Lock the colour range of {name}"), Some(self.content.locked.is_some()))
                .clicked()
        {
            self.content.locked = map.layer.as_ref().map(|layer| layer.scale).filter(|_| self.content.locked.is_none());
        }
        let padding = std::mem::replace(&mut ui.spacing_mut().button_padding.x, 3.0);
        let text = RichText::new("3D").small();
        let switch = ui.selectable_label(self.in_3d, if self.in_3d { text } else { text.weak() });
        let tip = "Show it as a surface. Drag to orbit, scroll to zoom.";
        self.in_3d ^= switch.accessible_name(format!("{name} in 3D")).on_hover_text(tip).clicked();
        ui.spacing_mut().button_padding.x = padding;
        // Explore has this button in its result.
        let has_button = state.scene.workspace == Workspace::Explore && !state.screen.presenting;
        if self.view == View::Recovered && Command::PlayDraws.is_enabled(state) && !has_button {
            let icon = Icon::play_or_pause(state.solve.sampling.playing);
            if icon.button(ui, Command::PlayDraws.entry().label, Some(false)).clicked() {
                state.emit(Command::PlayDraws);
            }
        }
    }

    fn show_relief(&self, ui: &mut Ui, place: Place, map: &Map, state: &State) {
        let (response, stems) = chart::relief(ui, place, self.view.title(), map, state);
        if state.solve.sampling.draw().is_none() {
            spotlight::on_stems(ui, &response, &stems, state);
        }
        // Under the colour bar, where no label can be.
        let text = state.screen.style().text;
        let corner =
            Rect::from_min_max(place.0.max - Vec2::new(4.3, 0.9) * text, place.0.max + Vec2::new(0.0, 0.3) * text);
        let (side, camera) = match state.screen.camera {
            Camera::TOP => ("Front", Camera::FRONT),
            Camera::FRONT => ("Tilted", Camera::OBLIQUE),
            _ => ("Top", Camera::TOP),
        };
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(corner));
        (ui.spacing_mut().button_padding, ui.spacing_mut().interact_size.y) =
            (Vec2::new(0.4 * text, 0.0), corner.height());
        if ui.button(RichText::new(side).small()).on_hover_text("Look from there.").clicked() {
            state.emit(ScreenChange::Camera(camera));
        }
    }

    fn show_map(&self, ui: &mut Ui, place: Place, map: &Map, state: &State) {
        let mut view = MapView::new(ui, place, self.view.title(), map, state.screen.style(), state.screen.lens);
        let (projection, hovered) = (view.projection, view.hovered());
        // A place on a map of distance against time is no place in the scene.
        if map.time_axis.is_some() {
            view.steer(map, state, true);
            if let Some([x, time]) = hovered.filter(|_| view.response.clicked() && state.scene.subject.is_series()) {
                let well = state.scene.subject.scenario.domain.clamp([x, 0.0], 0.0);
                state.emit(SolveChange::FollowWell(Some(well)));
                state.emit(SolveChange::ShowTime(time));
            }
            return view.paint(ui, map, &state.screen);
        }
        // These tools work on every map.
        let tool = state.scene.editor.tool;
        let draws_area = matches!(tool, Tool::Exclude | Tool::Ask) && !state.screen.guesses.hidden;
        let is_editor = self.view == View::Scene && !state.screen.guesses.hidden && !draws_area;
        if draws_area {
            let interact = if tool == Tool::Ask { editor::asking::interact } else { editor::readings::interact };
            interact(state, &view.response, hovered, &projection, &mut view.canvas);
        }
        let is_edited = is_editor && editor::interact(state, &view.response, hovered, &projection);
        view.steer(map, state, !is_edited && !draws_area);
        if is_editor {
            editor::draw(&state.scene, &mut view.canvas, &projection, hovered);
        }
        if let Some(at) = hovered.filter(|_| state.screen.guesses.hidden && view.response.clicked()) {
            let at = state.scene.subject.scenario.domain.clamp(at, 0.0);
            state.emit(ScreenChange::Guess { at, reach: 10.0 / projection.scale()[0] });
        }
        // In the scene a click also selects and places things, so there it must be on a sensor.
        let is_on_a_sensor = |at: Point| {
            let subject = &state.scene.subject;
            let places =
                subject.measured.as_ref().map_or(&subject.scenario.observation.sensors[..], |own| own.points());
            places.iter().any(|place| distance(*place, at) * projection.scale()[0] < 10.0)
        };
        let follows = !draws_area && !state.screen.guesses.hidden && state.scene.subject.is_series();
        if follows && view.response.clicked() && (self.view != View::Scene || hovered.is_some_and(is_on_a_sensor)) {
            state.emit(SolveChange::FollowWell(hovered));
        }
        if matches!(self.view, View::Scene | View::Observation | View::Recovered) {
            let guesses = state.screen.guesses.points.iter().map(|guess| projection.spot(*guess));
            view.canvas
                .clipped(projection.area, |canvas| guesses.for_each(|at| canvas.symbol(at, Symbol::Guess, false)));
        }
        if !View::INSIGHTS.contains(&self.view) && state.solve.sampling.draw().is_none() {
            spotlight::on_map(&mut view, state, self.view == View::Recovered);
        }
        view.paint(ui, map, &state.screen);
    }
}
