//! What each edit does to the scene.

use super::readings;
use crate::app::command::Tool;
use crate::app::controls::unused_velocities;
use crate::app::editor::placing::{keep_inside, new_region, tidy};
use crate::app::item::Item;
use crate::app::request::Edit;
use crate::app::state::{Scene, State};
use backdrift_core::base::text::{digits, round_down, round_to_digits};
use backdrift_core::base::{Point, Result, vector};
use backdrift_core::scenario::{Experiment, FlowKind, Noise, Quantity, Region, Scenario, Shape, Side, Source, Wall};

/// An edit that would make the scene invalid changes nothing, and the status bar says why.
pub fn apply(state: &mut State, edit: Edit) {
    let scene = &mut state.scene;
    match edit {
        Edit::Set { key, value } => adopt(scene, scene.scenario().with_control(&key, value)),
        Edit::Replace(experiment) => _ = scene.replace(*experiment),
        Edit::Refuse(error) => scene.refuse(&error),
        Edit::ApplyRemedy(remedy) => adopt(scene, scene.scenario().with_all(remedy.settings)),

        Edit::AddSource(at) => add_source(scene, at),
        Edit::SetReleaseTime { source, time } => set_release_time(scene, source, time),
        Edit::SetSolid { region, is_solid } => set_solid(scene, region, is_solid),
        Edit::SetMarker { region, is_marker } => _ = scene.edit(|scenario| set_marker(scenario, region, is_marker)),
        Edit::MarkArea(shape) => mark_area(scene, shape),
        Edit::DeleteCorner { region, corner } => _ = scene.edit(|scenario| delete_corner(scenario, region, corner)),
        Edit::TurnWall(side) => turn_wall(scene, side),
        Edit::SetFlow(kind) => set_flow(scene, kind),
        Edit::SetVelocity(velocity) => _ = scene.edit(|scenario| scenario.medium.velocity = velocity),
        Edit::SetHeight(height) => _ = scene.edit(|scenario| scenario.height = height),
        Edit::SetBackdropExtent(extent) => {
            scene.edit(|scenario| scenario.backdrop.iter_mut().for_each(|backdrop| backdrop.extent = Some(extent)));
        }
        Edit::RemoveBackdrop => _ = scene.edit(|scenario| scenario.backdrop = None),

        Edit::SetReadingCount(count) => _ = scene.edit(|scenario| set_reading_count(scenario, count)),
        Edit::PlaceSensors(shares) => {
            let domain = scene.scenario().domain;
            let sensors = shares.into_iter().map(|share| tidy(&domain, domain.at(share), false)).collect();
            scene.edit(|scenario| (scenario.observation.sensors, scenario.observation.paths) = (sensors, Vec::new()));
        }
        Edit::AdoptPlan(plan) => state.solve.planning.is_on = !scene.edit(|scenario| scenario.adopt(&plan)),
        Edit::JudgeReading { at, reach } => readings::judge(state, at, reach),
        Edit::Mask(area) => _ = scene.edit(|scenario| scenario.observation.masks.push(area)),
        Edit::ForgetChoices => _ = scene.edit(|scenario| scenario.observation.forget_choices()),
        Edit::RemoveData => remove_data(scene),

        Edit::Fit { quantity, is_fitted } => {
            scene.edit(|scenario| scenario.solver.set_fitted(scenario.solver.fitted().set(quantity, is_fitted)));
        }
        Edit::FitReleaseTime(chosen) => {
            let fitted = [Quantity::ReleaseTime, Quantity::ReleaseTimes]
                .into_iter()
                .fold(scene.scenario().solver.fitted(), |fitted, time| fitted.set(time, chosen == Some(time)));
            scene.edit(|scenario| scenario.solver.set_fitted(fitted));
        }
        Edit::SetBetaRatio(ratio) => _ = scene.edit(|scenario| scenario.solver.set_beta_ratio(ratio)),
        Edit::AllowUnsafeSteps => _ = scene.edit(|scenario| scenario.solver.allow_unsafe_steps = true),
        Edit::LoadTrial { trial, noise, fitted } => {
            scene.edit(|scenario| {
                scenario.set_final_time(trial.time);
                scenario.solver.method = trial.method;
                scenario.noise = Noise { seed: trial.seed, ..noise };
                scenario.solver.set_fitted(fitted);
                scenario.solver.make_steps_safe();
            });
            let (time, method) = (digits(trial.time, 3), trial.method.label().to_lowercase());
            scene.inform(format!(
                "Loaded this trial: T = {time}, the method “{method}”, and noise seed {}.",
                trial.seed
            ));
        }
    }
}

fn adopt(scene: &mut Scene, changed: Result<Scenario>) {
    match changed {
        Ok(changed) => _ = scene.edit(|scenario| *scenario = changed),
        Err(error) => scene.refuse(&error),
    }
}

pub fn add_source(scene: &mut Scene, at: Point) {
    let scenario = scene.scenario();
    let usual = vector::median(
        scenario.sources.iter().map(|source| source.intensity.abs()).filter(|size| *size > 0.0).collect(),
    );
    let (source, index) =
        (Source::new(keep_inside(&scenario.domain, at), usual.unwrap_or(100.0)), scenario.sources.len());
    if scene.edit(|scenario| scenario.sources.push(source)) {
        scene.editor.selection = Some(Item::Source(index));
    }
}

fn set_release_time(scene: &mut Scene, source: Option<usize>, time: f64) {
    scene.edit(|scenario| match source {
        None => scenario.release.time = time,
        Some(index) => {
            scenario.sources[index].time = Some(time);
            scenario.look_for_own_times();
        }
    });
    scene.editor.selection = source.map(Item::Source).or(scene.editor.selection);
}

/// A uniform flow would run into a new solid, so from then on it is computed.
fn set_solid(scene: &mut Scene, index: usize, is_solid: bool) {
    let scenario = scene.scenario();
    let is_uniform = scenario.regions.iter().all(|region| region.velocity.is_none());
    let goes_round = is_solid && is_uniform && scenario.flow.kind == FlowKind::Given && scenario.medium.speed() > 0.0;
    let is_done = scene.edit(|scenario| {
        let usual = new_region(scenario, scenario.regions[index].shape.clone()).diffusivity;
        let region = &mut scenario.regions[index];
        region.pattern.take_if(|_| is_solid);
        (region.solid, region.diffusivity) =
            if is_solid { (Some(true), None) } else { (None, region.diffusivity.or(usual)) };
        scenario.flow.kind = if goes_round { FlowKind::Potential } else { scenario.flow.kind };
    });
    if is_done && goes_round {
        scene.inform("The flow is now computed round the solid.".to_owned());
    }
}

fn set_marker(scenario: &mut Scenario, index: usize, is_marker: bool) {
    let Region { name, shape, .. } = scenario.regions[index].clone();
    let region = if is_marker { shape.into() } else { new_region(scenario, shape) };
    scenario.regions[index] = Region { name, ..region };
}

fn mark_area(scene: &mut Scene, shape: Shape) {
    let is_free = |name: &String| scene.scenario().regions.iter().all(|region| region.name != *name);
    let name = (1..).map(|number| format!("Area {number}")).find(is_free).unwrap_or_default();
    if scene.edit(|scenario| scenario.regions.push(Region { name, ..shape.into() })) {
        scene.editor.selection = Some(Item::Region(scene.scenario().regions.len() - 1));
        scene.editor.take_up(Tool::Select);
    }
}

/// Gives a wall the next kind that the scene allows.
fn turn_wall(scene: &mut Scene, side: Side) {
    let now = scene.scenario().domain.walls.at(side);
    for wall in [1, 2].map(|by| Wall::ALL[(now as usize + by) % 3]) {
        if scene.edit(|scenario| scenario.domain.walls = scenario.domain.walls.with(side, wall)) {
            let effect =
                ["it takes all that reaches it", "nothing passes", "the medium goes on beyond it"][wall as usize];
            return scene.inform(format!("The {} wall is {}: {effect}.", side.name(), wall.name()));
        }
    }
}

fn delete_corner(scenario: &mut Scenario, region: usize, corner: usize) {
    if let Some(Shape::Polygon { vertices }) = scenario.regions.get_mut(region).map(|region| &mut region.shape) {
        vertices.remove(corner.min(vertices.len() - 1));
    }
}

fn set_flow(scene: &mut Scene, kind: FlowKind) {
    let is_done = scene.edit(|scenario| {
        scenario.flow.kind = kind;
        if kind == FlowKind::Formula && scenario.flow.formula.is_none() {
            scenario.flow.formula = Some(eddy(scenario));
        }
    });
    if is_done && let Some(remark) = unused_velocities(scene.scenario()) {
        scene.warn(remark);
    }
}

/// Gives one eddy that fills the domain, as a formula to start from.
fn eddy(scenario: &Scenario) -> [String; 2] {
    let (domain, write) = (&scenario.domain, |value: f64| digits(value, 12));
    let [x, y] = [0, 1].map(|axis| {
        let name = ["x", "y"][axis];
        let shifted = if domain.origin[axis] == 0.0 {
            name.to_owned()
        } else {
            format!("({name} - {})", write(domain.origin[axis]))
        };
        if domain.size[axis] == 1.0 {
            format!("pi*{shifted}")
        } else {
            format!("pi*{shifted}/{}", write(domain.size[axis]))
        }
    });
    let rate = round_down(0.3 / scenario.time.end);
    let [along, across] = domain.size.map(|side| write(rate * side));
    [format!("{along}*sin({x})*cos({y})"), format!("-{across}*cos({x})*sin({y})")]
}

/// A single reading is at T, and needs no list of times.
fn set_reading_count(scenario: &mut Scenario, count: usize) {
    let (start, end) = (scenario.release.time.max(0.0), scenario.time.end);
    let times = (1..=count).map(|step| round_to_digits(start + (end - start) * step as f64 / count as f64, 9));
    scenario.observation.times = if count > 1 { times.collect() } else { Vec::new() };
}

fn remove_data(scene: &mut Scene) {
    let without = scene.active().experiment().edited(|scenario| {
        (scenario.observation.file, scenario.observation.read) = Default::default();
        scenario.observation.forget_choices();
    });
    scene.replace(Experiment { measured: None, ..without });
}
