//! The time slider, with the readings' times under it and the releases as markers over it.

use eframe::egui::{
    Align, Align2, CursorIcon, Label, Layout, Pos2, Rangef, Rect, Sense, Slider, SliderClamping, TextStyle, Ui,
    UiBuilder, WidgetInfo, pos2, vec2,
};

use crate::app::item::Item;
use crate::app::request::{Edit, SolveChange};
use crate::app::state::{Scene, State, moment};
use crate::app::theme;
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{aim, em, paint, width_of};
use backdrift_core::base::text::{round_down, round_to_digits};
use backdrift_core::recovery::NORMAL_95;
use backdrift_core::run::recording::Recording;
use backdrift_core::scenario::Scenario;
use backdrift_figure::canvas::Symbol;
use backdrift_figure::style::{RECOVERED, faded};
use backdrift_figure::{Canvas, Color};

/// More markers than this would bury the slider. The selected source always has one.
const MOST_MARKERS: usize = 24;

/// Times along the slider.
#[derive(Clone, Copy)]
struct Track {
    span: [f64; 2],
    rail: Rangef,
    /// The height of the markers.
    lane: f32,
}

impl Track {
    fn at(&self, time: f64) -> Pos2 {
        let share = ((time - self.span[0]) / (self.span[1] - self.span[0])).clamp(0.0, 1.0);
        pos2(self.rail.min + share as f32 * self.rail.span(), self.lane)
    }

    /// With no more digits than a hand can mean.
    fn time(&self, x: f32) -> f64 {
        let length = self.span[1] - self.span[0];
        let (time, step) =
            (self.span[0] + length * f64::from((x - self.rail.min) / self.rail.span()), round_down(length / 300.0));
        round_to_digits((time / step).round() * step, 12)
    }
}

pub fn height(ui: &Ui) -> f32 {
    ui.spacing().interact_size.y + 1.2 * em(ui)
}

fn time_of(scenario: &Scenario, source: Option<usize>) -> f64 {
    source.and_then(|index| scenario.sources[index].time).unwrap_or(scenario.release.time)
}

/// The sources that have a marker; `None` stands for the release of all.
fn markers(scene: &Scene) -> Vec<Option<usize>> {
    let (scenario, count) = (scene.scenario(), scene.active().experiment().reference().len());
    let selected = if let Some(Item::Source(index)) = scene.editor.selection {
        Some(index).filter(|index| *index < count)
    } else {
        None
    };
    let others: Vec<_> = match scenario.has_own_times() && count > 0 {
        true => (0..count.min(MOST_MARKERS)).filter(|index| Some(*index) != selected).map(Some).collect(),
        false => vec![None],
    };
    // Where several lie on one spot, it is the selected one that is grabbed.
    let is_apart =
        |other: &Option<usize>| selected.is_none() || time_of(scenario, *other) != time_of(scenario, selected);
    others.into_iter().filter(is_apart).chain(selected.map(Some)).collect()
}

/// A bar for as long as a release lasts.
fn lasting(canvas: &mut Canvas, track: Track, start: f64, duration: f64, color: Color) {
    if duration > 0.0 {
        canvas.line([start, start + duration].map(|time| track.at(time).into()).into(), 7.0, color);
    }
}

fn drag_releases(ui: &mut Ui, track: Track, [first, last]: [f64; 2], state: &State, canvas: &mut Canvas) {
    let scene = &state.scene;
    for source in markers(scene) {
        let scenario = scene.scenario();
        let time = time_of(scenario, source);
        let name = source.map_or("Release time".to_owned(), |index| format!("Release time of source {}", index + 1));
        let grip = Rect::from_center_size(track.at(time), vec2(1.5, 1.4) * em(ui));
        let response = ui.interact(grip, ui.scope_id().with(("release", source)), Sense::drag());
        response.widget_info(|| WidgetInfo::slider(true, time, &name));
        let is_guess = scenario.fits_release_time() && scene.active().experiment().measured.is_some();
        let tip = format!(
            "{name}{}: {}. Drag to move it.",
            if is_guess { ", a first guess" } else { "" },
            scenario.when(time)
        );
        let response = response.on_hover_cursor(CursorIcon::ResizeHorizontal).on_hover_text(tip);
        let steps = aim::arrows(&response).x;
        let pulled = response.interact_pointer_pos().filter(|_| response.dragged() && response.drag_delta().x != 0.0);
        if let Some(x) =
            pulled.map(|at| at.x).or((steps != 0.0).then(|| grip.center().x + 0.01 * steps * track.rail.span()))
        {
            // A known release of all precedes the readings. Any other only has to precede the last of them.
            let latest = if source.is_none() && !scenario.fits_release_time() { first } else { last };
            let latest = latest.min(track.time(track.at(last).x - 0.01 * track.rail.span()));
            let time = track.time(x).min(latest).max(scenario.release.earliest.unwrap_or(f64::MIN));
            state.emit(Edit::SetReleaseTime { source, time });
        }
        if response.has_focus()
            || response.dragged()
            || (source.is_some() && source.map(Item::Source) == scene.editor.selection)
        {
            let glow = theme::color(faded(theme::accent(&canvas.style), 0.5));
            ui.painter().circle_filled(grip.center(), 0.85 * em(ui), glow);
        }
        let duration = scene.scenario().release.duration;
        lasting(canvas, track, time, duration, faded(canvas.style.ink, 0.45));
        canvas.symbol(grip.center().into(), Symbol::Reference, false);
    }
}

/// Each with its 95 % interval.
fn found_releases(recording: &Recording, track: Track, lit: Option<usize>, canvas: &mut Canvas) {
    let Some(recovery) = recording.run.as_ref().map(|run| &run.recovery) else { return };
    let common = recovery.medium.release_time.map(|fitted| (None, fitted.value, fitted.sd));
    let own = recovery
        .sources
        .iter()
        .enumerate()
        .filter_map(|(index, source)| Some((Some(index), source.time?, source.time_sd.unwrap_or(0.0))));
    let mut releases: Vec<_> = common.into_iter().chain(own.take(MOST_MARKERS)).collect();
    if releases.is_empty() && recovery.medium.duration.is_some() {
        releases.push((None, recording.experiment.scenario.release.time, 0.0));
    }
    let duration =
        recovery.medium.duration.map_or(recording.experiment.scenario.release.duration, |fitted| fitted.value);
    for (index, time, sd) in releases {
        lasting(canvas, track, time, duration, faded(RECOVERED, 0.5));
        canvas.line([-1.0, 1.0].map(|side| track.at(time + side * NORMAL_95 * sd).into()).into(), 2.0, RECOVERED);
        if index.is_some() && index == lit {
            canvas.glow(track.at(time).into());
        }
        canvas.symbol(track.at(time).into(), Symbol::Recovered, false);
    }
}

fn slider(ui: &mut Ui, rect: Rect, state: &State) {
    let Some(recording) = &state.solve.solver.recording else { return };
    let ([start, end], readings, id) =
        (moment::span(recording), moment::readings(recording), ui.scope_id().with("span"));
    // The scale stands still under a marker that is dragged.
    let held = ui.data(|data| data.get_temp(id)).filter(|_| state.scene.in_gesture);
    let span = held.unwrap_or([start - 0.06 * (end - start), end]);
    ui.data_mut(|data| data.insert_temp(id, span));
    let (lane, rail) = rect.split_top_bottom_at_y(rect.max.y - ui.spacing().interact_size.y);
    let track = Track { span, rail: rail.x_range().shrink(rail.height() / 2.5), lane: lane.center().y + 1.0 };
    let (faint, moment) = (ui.visuals().weak_text_color(), &state.solve.moment);
    let epochs = recording.problem.model.sites().epochs();
    for time in epochs.iter().step_by(epochs.len().div_ceil(200).max(1)).map(|epoch| epoch.time).chain([readings[1]]) {
        ui.painter().vline(track.at(time).x, rail.y_range().shrink(4.0), (1.5, faint));
    }
    if track.rail.max - track.at(readings[1]).x > 5.0 * em(ui) {
        ui.painter().text(
            pos2(0.5 * (track.at(readings[1]).x + track.rail.max), track.lane + 2.0),
            Align2::CENTER_CENTER,
            "forecast",
            TextStyle::Small.resolve(ui.style()),
            faint,
        );
    }
    let mut time = moment.time.unwrap_or(readings[1]);
    let mut child = ui.new_child(UiBuilder::new().max_rect(rail));
    child.spacing_mut().slider_width = rail.width();
    let slider =
        Slider::new(&mut time, span[0]..=span[1]).clamping(SliderClamping::Edits).smart_aim(false).show_value(false);
    let response = child.add(slider).accessible_name("Time");
    if response.changed() {
        // A hand cannot hit the time of a reading exactly.
        let near = recording.problem.model.sites().epoch_near(time).map_or(readings[1], |epoch| epoch.time);
        let is_near = !response.has_focus() && (track.at(near).x - track.at(time).x).abs() < 4.0;
        state.emit(SolveChange::ShowTime(if is_near { near } else { time }));
    }
    if !state.screen.guesses.hidden {
        let mut canvas = Canvas::new(state.screen.style());
        drag_releases(ui, track, readings, state, &mut canvas);
        found_releases(recording, track, state.screen.spotlight.lit(), &mut canvas);
        paint::items(ui.painter(), canvas.items, &state.screen.textures);
    }
}

pub fn show(ui: &mut Ui, state: &State) {
    let size = vec2(ui.available_width(), height(ui));
    ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Max), |ui| {
        ui.set_min_size(size);
        let (Some(recording), moment) = (&state.solve.solver.recording, &state.solve.moment) else { return };
        let name = if moment.playing { "Pause the time" } else { "Play the time, into the forecast" };
        if Icon::play_or_pause(moment.playing).button(ui, name, None).clicked() {
            state.emit(SolveChange::ToggleTime);
        }
        let text = recording.experiment.scenario.when(moment.time.unwrap_or(moment::readings(recording)[1]));
        let width = (width_of(ui, &text) + 2.0).max(8.5 * em(ui));
        ui.add_sized([width, ui.spacing().interact_size.y], Label::new(text).extend());
        slider(ui, ui.available_rect_before_wrap(), state);
    });
}
