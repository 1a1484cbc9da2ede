//! The window's timings, taken on the real [`App`] with no display: everything but the GPU's part.

use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{self, Event, PointerButton, RawInput, Rect};

use super::App;
use super::command::{Command, Workspace};
use super::document::Document;
use super::store::Store;
use crate::worker::{Job, LiveSolver, Wake};
use backdrift_core::base::random::Random;
use backdrift_core::base::{Error, Result, spaced, vector};
use backdrift_core::run::Run;
use backdrift_core::scenario::View;
use backdrift_core::scenario::{Experiment, Scenario};
use backdrift_io::builtin;
use backdrift_io::preset;

const FRAME: Duration = Duration::from_micros(16_667);

/// What was measured, and its milliseconds.
type Row = (String, f64);

struct Rig {
    context: egui::Context,
    app: App,
    /// For the next frame.
    events: Vec<Event>,
    /// Where autosave writes. It is last, so that it outlives the app.
    _home: tempfile::TempDir,
}

fn milliseconds(since: Instant) -> f64 {
    1e3 * since.elapsed().as_secs_f64()
}

impl Rig {
    fn new(scenario: Scenario) -> Result<Self> {
        let context = egui::Context::default();
        let home = tempfile::tempdir()
            .map_err(|error| Error::failure(format!("no temporary folder: {error}; set TMPDIR to another folder")))?;
        let app = App::new(&context, Document::of(scenario.into()), Store::in_folder(home.path().to_owned()));
        let mut rig = Self { app, context, events: Vec::new(), _home: home };
        rig.settle();
        Ok(rig)
    }

    /// Lays out and tessellates one frame, and gives its milliseconds.
    fn frame(&mut self) -> f64 {
        let screen_rect = Some(Rect::from_min_size(egui::Pos2::ZERO, [1440.0, 900.0].into()));
        let start = Instant::now();
        let input = RawInput { screen_rect, events: std::mem::take(&mut self.events), ..RawInput::default() };
        let mut output = self.context.run_ui(input, |ui| self.app.show(ui));
        output.textures_delta.clear();
        std::hint::black_box(self.context.tessellate(output.shapes, output.pixels_per_point));
        milliseconds(start)
    }

    /// Runs frames as a display would ask for them, and gives the slowest.
    fn run_until(&mut self, done: impl Fn(&App) -> bool) -> f64 {
        let mut slowest = self.frame().max(self.frame());
        while !done(&self.app) {
            std::thread::sleep(FRAME);
            slowest = slowest.max(self.frame());
        }
        slowest
    }

    fn settle(&mut self) -> f64 {
        self.run_until(|app| !app.is_busy())
    }
}

/// From an edit to its finished result, with the largest source moved by half a cell each time.
fn drag(scenario: Scenario) -> f64 {
    let (mut solver, mut experiment) = (LiveSolver::default(), Experiment::from(scenario));
    let (sender, woken) = crossbeam_channel::bounded(1);
    let wake: Wake = Arc::new(move || _ = sender.try_send(()));
    let step = |step: usize| {
        experiment.scenario.sources[0].position[0] -= 0.5 * experiment.scenario.domain.spacing();
        let start = Instant::now();
        solver.follow(&experiment, step > 0, &wake);
        while solver.busy_for().is_some() {
            _ = woken.recv_timeout(FRAME);
            solver.follow(&experiment, step > 0, &wake);
        }
        milliseconds(start)
    };
    vector::median((0..22).map(step).skip(1).collect()).unwrap_or_default()
}

/// Drags T from 0.1 to 4 in steps of 4 %, and then pauses. Gives the median and the slowest answer, and the time from the
/// pause to the first cloud.
fn drag_of_time(case: &str, scenario: Scenario) -> Result<[Row; 3]> {
    let mut rig = Rig::new(scenario)?;
    rig.events.push(held_button(true));
    rig.frame();
    let step = |rig: &mut Rig, time: f64, done: fn(&App) -> bool| {
        let start = Instant::now();
        rig.app.state.scene.edit(|scenario| scenario.set_final_time(time));
        rig.frame();
        while !done(&rig.app) {
            std::thread::sleep(Duration::from_millis(2));
            rig.app.state.begin_frame(&rig.context);
        }
        milliseconds(start)
    };
    let is_solved = |app: &App| app.state.solve.solver.busy_for().is_none();
    let times: Vec<f64> = spaced(0.1, 4.0, 95, true).into_iter().map(|time| step(&mut rig, time, is_solved)).collect();
    let has_cloud = |app: &App| app.state.solve.sampling.sampled().is_some() && !app.state.solve.sampling.is_behind();
    let cloud = step(&mut rig, 2.0, has_cloud);
    let (slowest, median) = (vector::largest(&times), vector::median(times).unwrap_or_default());
    let rows = [("median answer", median), ("slowest answer", slowest), ("first cloud at T = 2", cloud)];
    Ok(rows.map(|(what, time)| (format!("drag T, {case}: {what}"), time)))
}

/// Edits are a drag while the button is held, here over the status bar.
fn held_button(pressed: bool) -> Event {
    let (pos, modifiers) = (egui::pos2(900.0, 890.0), egui::Modifiers::NONE);
    Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers }
}

/// From moving a building by half a cell to its new plume, and the frames meanwhile and after the drop.
fn building() -> Result<[Row; 2]> {
    let mut rig = Rig::new(preset::built_in("smoke-in-a-town")?)?;
    rig.events.push(held_button(true));
    rig.frame();
    let step = |_| {
        let start = Instant::now();
        rig.app.state.scene.edit(|scenario| scenario.regions[0].shape.map_points(|[x, y]| [x + 0.01, y]));
        let slowest = rig.run_until(|app| {
            app.state
                .solve
                .solver
                .recording
                .as_ref()
                .is_some_and(|recording| recording.experiment == *app.state.scene.document.experiment())
        });
        [milliseconds(start), slowest]
    };
    let steps: Vec<[f64; 2]> = (0..15).map(step).collect();
    let [times, frames] = [0, 1].map(|part| steps.iter().map(|step| step[part]).collect::<Vec<_>>());
    // The drop starts the full solve and the autosave.
    rig.events.push(held_button(false));
    let slowest = vector::largest(&frames).max(rig.settle());
    Ok([
        ("drag a building: flow and plume".to_owned(), vector::median(times).unwrap_or_default()),
        ("drag a building: slowest frame".to_owned(), slowest),
    ])
}

/// Four maps, one of them in 3D, while the iterates play: every frame shows new fields.
fn frame() -> Result<f64> {
    let mut rig = Rig::new(preset::built_in("four-releases")?.with("domain.spacing", 2.0 / 256.0)?)?;
    let panes = &mut rig.app.workspaces.explore.panes;
    panes[1].switch_to(View::Residual);
    panes[2].in_3d = true;
    let play = |index: u32| {
        rig.app.state.solve.playback.position = Some(f64::from(index % 30));
        rig.frame()
    };
    Ok(vector::median((0..90).map(play).collect()).unwrap_or_default())
}

fn horizon(case: &str, scenario: Scenario) -> Result<[Row; 3]> {
    let mut rig = Rig::new(scenario)?;
    let start = Instant::now();
    rig.app.state.emit(Command::Go(Workspace::Horizon));
    let has_curves = |app: &App| app.workspaces.horizon.study.as_ref().is_some_and(|study| study.trials.len() >= 4);
    let (slowest, first) = (rig.run_until(|app| has_curves(app) || !app.is_busy()), milliseconds(start));
    let slowest = slowest.max(rig.settle());
    let rows = [("first curves", first), ("complete", milliseconds(start)), ("slowest frame", slowest)];
    Ok(rows.map(|(what, time)| (format!("Horizon, {case}: {what}"), time)))
}

/// The longest that a solve goes on after it is cancelled, over moments in its first `span`.
fn cancelling(scenario: &Scenario, span: Duration) -> f64 {
    let attempt = |moment: u32| {
        let (experiment, (alive, ended)) = (Experiment::from(scenario.clone()), crossbeam_channel::bounded::<()>(0));
        let job = Job::<()>::on_thread("benchmark", &(Arc::new(|| ()) as Wake), move |outbox| {
            let _alive = alive;
            Run::solve(&experiment, &outbox.cancel).map(drop)
        });
        std::thread::sleep(span * moment / 6);
        let start = Instant::now();
        drop(job);
        _ = ended.recv();
        milliseconds(start)
    };
    (0..=6).map(attempt).fold(0.0, f64::max)
}

pub fn timings() -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    let cases = [("Case I", "paper-case-1"), ("Case II", "paper-case-2"), ("Case III", "paper-case-3")];
    for (case, name) in cases {
        let paper = preset::built_in(name)?;
        rows.push((format!("drag, {case}, default method"), drag(paper.with_defaults(0.1, 0.1))));
        rows.push((format!("drag, {case}, paper's method"), drag(paper)));
    }
    for (case, name) in [("still water", "still-water"), cases[1], cases[2]] {
        rows.extend(drag_of_time(case, preset::built_in(name)?.with_defaults(0.1, 0.01))?);
    }
    rows.extend(building()?);
    rows.push(("frame, four views at 256×128, one in 3D".to_owned(), frame()?));
    for (case, name) in [("v = 0", "still-water")].into_iter().chain(cases) {
        rows.extend(horizon(case, preset::built_in(name)?.with_defaults(0.1, 0.01))?);
    }
    let (mut small, mut large) = (0.0f64, 0.0f64);
    for name in ["still-water", "four-releases", "paper-case-2"] {
        let scenario = preset::built_in(name)?;
        small = small.max(cancelling(&scenario, Duration::from_millis(30)));
        large = large.max(cancelling(&scenario.with("domain.spacing", 0.00101)?, Duration::from_secs(6)));
    }
    rows.extend([("cancel, paper's grid".to_owned(), small), ("cancel, two million nodes".to_owned(), large)]);
    Ok(rows)
}

/// An hour's worth of edits, at one a second, for watching the memory from outside.
pub fn edits(progress: impl Fn()) -> Result<()> {
    let (mut rig, mut random) = (Rig::new(preset::built_in(builtin::FIRST)?)?, Random::new(1));
    for _ in 0..EDITS {
        let state = &mut rig.app.state;
        match random.below(20) {
            0 => state.emit(Command::Undo),
            1 => state.emit(Command::Pin),
            2 => state.emit(Command::Go([Workspace::Explore, Workspace::Compare][random.below(2)])),
            3 => rig.app.workspaces.explore.panes[random.below(4)].in_3d ^= true,
            4 => {
                rig.app.workspaces.explore.panes[random.below(4)].switch_to(View::MAPS[random.below(View::MAPS.len())])
            }
            5 | 6 => _ = state.scene.edit(|scenario| scenario.time.end = random.between(0.05, 0.25)),
            7 | 8 => _ = state.scene.edit(|scenario| scenario.solver.set_beta_ratio(random.between(0.01, 0.3))),
            _ => {
                let position = state.scene.scenario().domain.at([0; 2].map(|_| random.between(0.1, 0.8)));
                state.scene.edit(|scenario| scenario.sources[random.below(4)].position = position);
            }
        }
        rig.settle();
        progress();
    }
    Ok(())
}

pub const EDITS: usize = 3600;
