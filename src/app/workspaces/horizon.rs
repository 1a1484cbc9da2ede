//! Horizon: the open scene as its final time grows.

use eframe::egui::{Button, Context, Label, ProgressBar, Sense, Ui};

use crate::app::command::{Command, Workspace};
use crate::app::controls::time_range;
use crate::app::panes::{Card, Need, Pane, Tiles};
use crate::app::request::Edit;
use crate::app::state::{Scene, State, frame_seconds};
use crate::app::widgets::field::Field;
use crate::app::widgets::form::Form;
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{bold, em, explain, hint, plot, row};
use crate::worker::{Job, Priority};
use backdrift_core::base::Error;
use backdrift_core::base::text::{round_to_digits, sentence};
use backdrift_core::scenario::View;
use backdrift_core::scenario::{Experiment, Method};
use backdrift_core::study::horizon::{self, Adjustment, Horizon};
use backdrift_figure::{Chart, studies};
use backdrift_report::studies::adjustment_note;
use backdrift_report::studies::horizon_definitions;
use backdrift_report::studies::horizon_verdict;
use backdrift_report::views::ViewWords;

/// Seconds for T to play through its range, not counting the waits for solves and clouds. That leaves a second for each
/// step, and time to ask the class when it will fail.
const PLAY_SECONDS: f64 = 24.0;
/// A playing T makes so many steps. Each needs a cloud of its own.
const PLAY_STEPS: f64 = 24.0;

/// Among the panes.
const CURVES: usize = 2;
const USUAL_VIEWS: [View; 3] = [View::Observation, View::Recovered, View::Spectrum];

pub struct HorizonWorkspace {
    pub study: Option<Horizon>,
    job: Option<Job<horizon::Event>>,
    error: Option<Error>,
    /// The unrounded T while it plays.
    playing: Option<f64>,
    pub panes: [Pane; 3],
    /// In presenter mode each insight is a slide, and two may be on show at once.
    insights: [Pane; 4],
    tiles: Tiles,
}

impl Default for HorizonWorkspace {
    fn default() -> Self {
        let choices =
            |view| if View::INSIGHTS.contains(&view) { &View::INSIGHTS[..] } else { &View::MAPS_AND_POSTERIOR };
        let panes = USUAL_VIEWS.map(|view| Pane::new(view, choices(view)));
        let insights = View::INSIGHTS.map(|view| Pane::new(view, &View::INSIGHTS));
        Self { study: None, job: None, error: None, playing: None, panes, insights, tiles: Tiles::default() }
    }
}

impl HorizonWorkspace {
    pub fn is_busy(&self) -> bool {
        self.job.is_some() || self.panes.iter().chain(&self.insights).any(Pane::is_busy)
    }

    pub fn usual_views(&self) -> Vec<View> {
        USUAL_VIEWS.into()
    }

    pub fn update_panes(&mut self, state: &State) {
        self.panes.iter_mut().chain(&mut self.insights).for_each(|pane| pane.update(state));
    }

    pub fn update(&mut self, state: &mut State, context: &Context) {
        if let (Some(job), Some(study)) = (&self.job, &mut self.study)
            && let Some(outcome) = job.poll(|event| study.apply(event))
        {
            (self.job, self.error) = (None, outcome.err());
        }
        if state.scene.workspace != Workspace::Horizon {
            self.playing = None;
            // An unfinished study would only slow down the other workspaces.
            self.study.take_if(|_| self.job.take().is_some());
        }
        let is_waiting = state.solve.sampling.is_awaited(&state.solve.solver);
        self.advance(&mut state.scene, if is_waiting { 0.0 } else { frame_seconds(context) }, context);
    }

    /// Starts the study again if the scene has changed in more than T, seed and method, or T has outgrown it.
    fn follow(&mut self, prepared: &Experiment, state: &State) {
        let wanted = Horizon::new(prepared);
        if self.study.as_ref().is_none_or(|study| !study.covers(&wanted) && !state.scene.in_gesture) {
            (self.study, self.error) = (Some(wanted.clone()), None);
            self.job = Some(Job::spawn("horizon", Priority::Background, &state.wake, wanted, |study, outbox| {
                study.run(&outbox.cancel, &|event| outbox.send(event))
            }));
        }
    }

    fn times(&self) -> impl DoubleEndedIterator<Item = f64> {
        self.study.iter().flat_map(|study| &study.bound).map(|[time, _]| *time)
    }

    fn range(&self, scene: &Scene) -> [f64; 2] {
        self.times()
            .next()
            .zip(self.times().next_back())
            .filter(|(first, last)| first < last)
            .map_or_else(|| time_range(scene.scenario()), Into::into)
    }

    pub fn toggle(&mut self, scene: &Scene) {
        let ([first, last], now) = (self.range(scene), scene.scenario().time.end);
        self.playing = self.playing.is_none().then_some(if (first..0.9 * last).contains(&now) { now } else { first });
    }

    pub fn step(&mut self, by: isize, scene: &mut Scene) {
        let now = scene.scenario().time.end;
        let next = if by > 0 { self.times().find(|time| *time > now) } else { self.times().rfind(|time| *time < now) };
        self.playing = None;
        next.into_iter().for_each(|time| _ = scene.edit(|scenario| scenario.set_final_time(time)));
    }

    /// Lets T grow while it plays, unless the scene is one that the Horizon cannot show.
    fn advance(&mut self, scene: &mut Scene, seconds: f64, context: &Context) {
        let Some(time) = self.playing.filter(|_| horizon::prepare(scene.document.experiment()).is_ok()) else { return };
        let [first, last] = self.range(scene);
        let time = (time * (last / first).powf(seconds / PLAY_SECONDS)).min(last);
        let share = (PLAY_STEPS * (time / first).ln() / (last / first).ln()).round() / PLAY_STEPS;
        let step = round_to_digits(first * (last / first).powf(share), 2);
        let is_valid = scene.edit(|scenario| scenario.set_final_time(step));
        self.playing = (is_valid && time < last && context.dragged_id().is_none()).then_some(time);
        scene.animating = true;
        context.request_repaint();
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State) {
        let (prepared, changes) = match horizon::prepare(state.scene.document.experiment()) {
            Ok(prepared) => prepared,
            Err(error) => return without_reference(ui, state, &error),
        };
        self.follow(&prepared, state);

        let [observation, recovered, insight] = self.panes.each_ref().map(|pane| pane.need(&state.scene));
        let mut panes = vec![observation, recovered, (View::Horizon.short_title(), Need::Plot(2.0))];
        if state.screen.presenting {
            panes.extend(View::INSIGHTS.map(|view| (view.short_title(), insight.1)));
        } else {
            panes.push(insight);
            super::bar(ui, state, |ui| self.time_control(ui, state));
        }
        let mut tiles = std::mem::take(&mut self.tiles);
        tiles.show(ui, state, "horizon", &panes, |ui, index, card| match index {
            CURVES => self.curves(ui, card, state, &changes),
            _ if index > CURVES && state.screen.presenting => self.insights[index - CURVES - 1].show(ui, card, state),
            _ => self.panes[index.min(2)].show(ui, card, state),
        });
        self.tiles = tiles;
    }

    /// What a pane shows in a line, if that is not the outcome of the solve.
    pub fn verdict(&self, index: usize, state: &State) -> Option<String> {
        match index {
            CURVES => self.study.as_ref().map(horizon_verdict),
            ..CURVES => self.panes[index].verdict(state),
            _ => self.insights.get(index - CURVES - 1)?.verdict(state),
        }
    }

    pub fn time_control(&self, ui: &mut Ui, state: &State) {
        let (range, size) = (self.range(&state.scene), em(ui));
        let (is_narrow, is_pair) = (state.screen.is_narrow(), state.screen.slides.kept.is_some());
        let (height, has_noise) =
            if state.screen.presenting { (1.5 * size, is_pair) } else { (2.3 * size, !is_narrow) };
        let form = Form::new(state);
        let left = |ui: &mut Ui| {
            ui.spacing_mut().interact_size.y = height;
            ui.spacing_mut().slider_rail_height *= 1.8;
            if Icon::play_or_pause(self.playing.is_some()).button(ui, "Let T grow", None).clicked() {
                state.emit(Command::Play);
            }
            ui.add(Label::new(bold(ui, if is_narrow { "T" } else { "Final time T" }).size(1.25 * size)));
            form.number(ui, "time.final", Field::new("Horizon T", 4.2 * size), 1.0);
            form.slider(ui, "time.final", "Horizon T", range, true);
        };
        ui.spacing_mut().interact_size.y = height;
        row(ui, left, |ui| {
            if has_noise {
                if state.screen.presenting {
                    let room = [10.0 * size, height].into();
                    ui.allocate_ui(room, |ui| form.slider(ui, "noise.level", "Horizon noise", [1e-5, 0.3], true));
                }
                form.number(ui, "noise.level", Field::new("Horizon noise", 4.6 * size), 100.0);
                ui.label("  Noise, %");
            }
            // A click on a trial of the paper's method chooses that method, which nothing else here would show.
            let tip = "The pictures show the paper's method. Click for the refined one.";
            if state.scene.scenario().solver.method == Method::TwoStage
                && !is_narrow
                && ui.add(Button::new("Paper's method").selected(true)).on_hover_text(tip).clicked()
            {
                state.emit(Edit::Set { key: "solver.method".to_owned(), value: "refined".into() });
            }
        });
    }

    fn curves(&self, ui: &mut Ui, mut card: Card, state: &State, changes: &[Adjustment]) {
        let Some(study) = &self.study else { return };
        let now = state.scene.scenario().time.end;
        let (Chart::Plot(shown), legend) =
            card.head(ui, state, |look| Chart::Plot(studies::horizon(study, Some(now), &look.style)))
        else {
            return;
        };
        let definitions =
            [horizon_definitions(), changes.iter().map(adjustment_note).collect::<Vec<_>>().join(" ")].join(" ");
        if card.rect.height() > 22.0 * em(ui) && !state.screen.presenting {
            hint(ui, definitions);
        } else {
            let title = card.rect.with_max_y(ui.cursor().min.y).with_max_x(card.rect.center().x);
            ui.interact(title, ui.scope_id().with("definitions"), Sense::hover()).on_hover_text(definitions);
        }
        let rest = card.rest(ui);
        if study.bound.is_empty() {
            return explain(ui, rest, self.error.as_ref().map_or("Computing…".to_owned(), Error::to_string));
        }
        if self.job.is_some() {
            let strip = card.rect.with_min_y(card.rect.max.y).with_max_y(card.rect.max.y + 3.0);
            ui.place(strip, ProgressBar::new(study.progress() as f32).desired_height(3.0))
                .accessible_name("Progress of the curves");
        }
        let click = plot::show(ui, (rest, legend), &shown, &state.screen);
        let floor = shown.axes[1].range.map_or(0.0, |[low, _]| low);
        if let Some(trial) = click.and_then(|click| {
            click.nearest(&shown, study.trials.iter().map(|trial| (trial, [trial.time, trial.error.max(floor)])))
        }) {
            let (noise, fitted) = (study.scenario.noise, study.scenario.solver.fitted());
            state.emit(Edit::LoadTrial { trial: *trial, noise, fitted });
        }
    }
}

/// Measured data can become a synthetic scene: the sources found, seen by the same sensors.
fn without_reference(ui: &mut Ui, state: &State, error: &Error) {
    ui.vertical_centered(|ui| {
        ui.add_space(0.35 * ui.available_height());
        ui.label(format!("{}.", sentence(error.message())));
        let run = state
            .solve
            .solver
            .settled()
            .filter(|run| run.experiment.measured.is_some() && !run.recovery.sources.is_empty())
            .cloned();
        if let Some(run) = run.filter(|_| ui.add(Button::new("Use the recovered sources as the reference")).clicked()) {
            state.emit(Edit::Replace(Box::new(run.as_synthetic().into())));
        }
    });
}
