//! What an experiment is: domain, medium, sources, noise and settings.
//!
//! Field names are the preset's keys; `docs/presets.md` describes each.

mod air;
mod backdrop;
mod diffusivity;
mod flow;
mod footprint;
mod format;
mod formula;
mod keys;
pub mod limits;
mod medium;
mod metadata;
mod observation;
mod presentation;
mod profile;
mod readings;
mod region;
mod river;
mod solver;
mod time;
mod validate;
mod validate_site;
mod view;
mod walls;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::{Point, text};
use crate::two_forms;
pub use air::{Height, share_of_volume};
pub use backdrop::{Backdrop, Pixels};
pub use diffusivity::{FilePattern, Lattice, LogNormal, Pattern};
pub use flow::{Direction, Flow, FlowKind, FlowTable, Notation, SpeedUnit, StatedFlow, bearing_of, velocity_towards};
pub use footprint::Footprint;
pub use format::*;
pub use formula::{Formula, Parameters};
pub use keys::{differences, from_tree, key_parts, lookup, whole_if_possible};
pub use medium::Medium;
pub use metadata::{Account, Item, Measure, Metadata, UnitChange, length_factor};
pub use observation::{Background, Errors, Generator, Observation};
pub use presentation::{Camera, Presentation, SceneWorkspace};
pub use profile::{Diffusivities, Profile, Spreading};
pub use readings::{Clock, Limit, Measurements, Reading};
pub use region::{Material, Region, Shape, is_solid_at, material_at};
pub use solver::{Algorithm, Method, Quantities, Quantity, Solver, Sparsity, largest_rho};
pub use time::{Release, ReleaseKind, Time, TimeUnit};
pub use view::View;
pub use walls::{Side, Wall, Walls};

/// The preset format that this release writes, and the newest that it reads.
pub(crate) const FORMAT: u32 = 1;

/// Everything that a preset file says.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Scenario {
    pub format: u32,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub description: String,
    #[serde(default, skip_serializing_if = "Units::is_empty")]
    pub units: Units,
    /// Names that any formula may use.
    #[serde(default, skip_serializing_if = "Parameters::is_empty")]
    pub parameters: Parameters,
    pub domain: Domain,
    pub time: Time,
    #[serde(default, skip_serializing_if = "Release::is_default")]
    pub release: Release,
    pub medium: Medium,
    #[serde(default)]
    pub flow: Flow,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height: Option<Height>,
    #[serde(default)]
    pub regions: Vec<Region>,
    /// The reference. Only synthetic data and scores may read it.
    #[serde(default)]
    pub sources: Vec<Source>,
    #[serde(default)]
    pub noise: Noise,
    #[serde(default)]
    pub model: Discretisation,
    #[serde(default)]
    pub observation: Observation,
    #[serde(default)]
    pub solver: Solver,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backdrop: Option<Backdrop>,
    #[serde(default, skip_serializing_if = "Presentation::is_empty")]
    pub window: Presentation,
}

two_forms!(Scenario {
    format,
    name,
    description,
    units,
    parameters,
    domain,
    time,
    release,
    medium,
    flow,
    height,
    regions,
    sources,
    noise,
    model,
    observation,
    solver,
    backdrop,
    window,
});

/// Labels for the numbers that people read. Nothing is converted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct Units {
    pub length: String,
    pub mass: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub reading: String,
}

two_forms!(Units { length, mass, reading });

impl Units {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// A scenario together with the measured data that it names, if any.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Experiment {
    pub scenario: Scenario,
    pub measured: Option<Arc<Measurements>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Domain {
    #[serde(default)]
    pub origin: Point,
    pub size: [f64; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spacing: Option<f64>,
    #[serde(default)]
    pub walls: Walls,
    /// The longitude and latitude of x = y = 0. Then x is east and y north, in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub geographic: Option<Point>,
    /// The water is mixed across y, between closed banks.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub river: bool,
}

two_forms!(Domain { origin, size, spacing, walls, geographic, river });

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Source {
    pub position: Point,
    /// Released mass, or its rate for a steady release; negative for a sink.
    pub intensity: f64,
    /// `None` stands for `release.time`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
}

two_forms!(Source { position, intensity, time });

impl Source {
    pub const fn new(position: Point, intensity: f64) -> Self {
        Self { position, intensity, time: None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Noise {
    /// ‖noise‖ / ‖clean observation‖
    pub level: f64,
    pub seed: u64,
    pub kind: NoiseKind,
    /// The share of the readings that are gross errors.
    pub outliers: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NoiseKind {
    #[default]
    Equal,
    Proportional,
    Counts,
    /// Correlated over a plume's width.
    Clutter,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Discretisation {
    pub scheme: Scheme,
    /// For the paper's scheme only.
    pub time_step: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    #[default]
    Accurate,
    Paper,
}

impl Default for Discretisation {
    fn default() -> Self {
        Self { scheme: Scheme::default(), time_step: 0.05 }
    }
}

impl Discretisation {
    /// The number of backward Euler steps up to `time`.
    pub fn steps(&self, time: f64) -> f64 {
        (time / self.time_step).round().max(1.0)
    }
}

impl Domain {
    /// A domain round `count` readings that lie between two corners. Its absorbing walls keep
    /// three plume widths away, so that they do not bend what is seen.
    pub fn around([low, high]: [Point; 2], plume_width: f64, count: usize) -> Self {
        let longest = Some((high[0] - low[0]).max(high[1] - low[1])).filter(|side| *side > 0.0).unwrap_or(plume_width);
        let margin = (3.0 * plume_width).clamp(0.1 * longest, 0.5 * longest);
        let area: f64 = (0..2).map(|axis| high[axis] - low[axis] + 2.0 * margin).product();
        let spacing = text::round_down((area / count.clamp(5_000, 20_000) as f64).sqrt());
        let snap = |cells: f64| text::round_to_digits(cells * spacing, 13);
        let first = low.map(|x| ((x - margin) / spacing).floor());
        let size = [0, 1].map(|axis| snap(((high[axis] + margin) / spacing).ceil() - first[axis]));
        Self {
            origin: first.map(snap),
            size,
            spacing: Some(spacing),
            walls: Walls::default(),
            geographic: None,
            river: false,
        }
    }

    /// This domain along x, as a river between the banks of `other`.
    pub fn along_river(self, other: &Self) -> Self {
        let (origin, size) = ([self.origin[0], other.origin[1]], [self.size[0], other.size[1]]);
        Self { origin, size, spacing: None, river: true, ..self }
    }

    /// The spacing asked for, or one that gives about 5,000 cells, as the paper has.
    pub fn spacing(&self) -> f64 {
        self.spacing.unwrap_or_else(|| {
            let even = (self.size[0] * self.size[1] / 5000.0).sqrt();
            text::round_to_digits(if self.river { self.size[0] / 400.0 } else { even.min(self.short_side() / 8.0) }, 2)
        })
    }

    /// Cells along each side, as reals: an absurd spacing must not overflow before it is refused.
    pub fn cells(&self) -> [f64; 2] {
        let spacing = self.spacing();
        let [along, across] = self.size.map(|side| (side / spacing).round());
        [along, if self.river { limits::FEWEST_CELLS as f64 } else { across }]
    }

    /// The walls that apply: a river's banks are closed, whatever `walls` says.
    pub fn boundary(&self) -> Walls {
        if self.river { self.walls.with_banks() } else { self.walls }
    }

    pub fn short_side(&self) -> f64 {
        self.size[0].min(self.size[1])
    }

    /// The point at the given shares of the width and the height.
    pub fn at(&self, share: [f64; 2]) -> Point {
        [0, 1].map(|axis| self.origin[axis] + share[axis] * self.size[axis])
    }

    pub fn corners(&self) -> [Point; 2] {
        [self.origin, self.at([1.0, 1.0])]
    }

    /// Whether `point` is inside or on a wall, give or take the rounding of a text file.
    pub fn contains(&self, point: Point) -> bool {
        self.depth(point) >= -self.wall_thickness()
    }

    /// Whether `point` is inside, or on a wall that does not absorb: whether a reading there tells anything.
    pub fn surrounds(&self, point: Point) -> bool {
        let is_lost = |side: Side| {
            self.boundary().at(side) == Wall::Absorbing && self.depth_from(side, point) <= self.wall_thickness()
        };
        self.contains(point) && !Side::ALL.into_iter().any(is_lost)
    }

    /// How far `point` lies from one wall; negative beyond it.
    pub fn depth_from(&self, Side(axis, end): Side, point: Point) -> f64 {
        let offset = point[axis] - self.origin[axis];
        if end == 0 { offset } else { self.size[axis] - offset }
    }

    /// The point nearest to `point` that is at least `margin` from every wall, and in a river on its centre line.
    pub fn clamp(&self, point: Point, margin: f64) -> Point {
        let [low, high] = self.corners();
        let [x, y] = [0, 1].map(|axis| point[axis].max(low[axis] + margin).min(high[axis] - margin));
        [x, if self.river { self.at([0.5; 2])[1] } else { y }]
    }

    fn wall_thickness(&self) -> f64 {
        1e-6 * self.short_side()
    }

    fn depth(&self, point: Point) -> f64 {
        // In a river, y makes no difference.
        let sides = Side::ALL.into_iter().filter(|Side(axis, _)| *axis == 0 || !self.river);
        sides.map(|side| self.depth_from(side, point)).fold(f64::INFINITY, f64::min)
    }
}

impl Scenario {
    /// Sources at times of their own are found only if the solver looks for such times.
    pub fn look_for_own_times(&mut self) {
        self.solver
            .set_fitted(self.solver.fitted().set(Quantity::ReleaseTime, false).set(Quantity::ReleaseTimes, true));
    }

    /// An empty 2×1 scene in still medium.
    pub fn blank() -> Self {
        Self {
            format: FORMAT,
            name: String::new(),
            description: String::new(),
            units: Units::default(),
            parameters: Parameters::new(),
            domain: Domain {
                origin: [0.0; 2],
                size: [2.0, 1.0],
                spacing: Some(0.02),
                walls: Walls::default(),
                geographic: None,
                river: false,
            },
            time: Time::until(0.1),
            release: Release::default(),
            medium: Material::new(0.05, [0.0; 2]).into(),
            flow: Flow::default(),
            height: None,
            regions: Vec::new(),
            sources: Vec::new(),
            noise: Noise::default(),
            model: Discretisation::default(),
            observation: Observation::default(),
            solver: Solver::default(),
            backdrop: None,
            window: Presentation::default(),
        }
    }

    /// The files that it names.
    pub fn files(&self) -> Vec<std::path::PathBuf> {
        self.clone().files_mut().map(|file| file.clone()).collect()
    }

    pub fn files_mut(&mut self) -> impl Iterator<Item = &mut std::path::PathBuf> {
        let backdrop = self.backdrop.as_mut().map(|backdrop| &mut backdrop.file);
        let patterns = self.medium.pattern.iter_mut().chain(self.regions.iter_mut().flat_map(|own| &mut own.pattern));
        self.observation
            .file
            .iter_mut()
            .chain(&mut self.observation.read.places)
            .chain(&mut self.flow.file)
            .chain(patterns.filter_map(|pattern| Some(&mut pattern.as_file_mut()?.file)))
            .chain(backdrop)
    }

    /// Whether `point` lies within a solid, and not just on its outline.
    pub fn is_solid(&self, point: Point) -> bool {
        is_solid_at(&self.regions, point, self.domain.spacing())
    }

    /// This scene under the default scheme, data and solver, at another time and noise level.
    pub fn with_defaults(&self, time: f64, noise: f64) -> Self {
        let mut copy = self.clone();
        (copy.model, copy.observation.generator, copy.solver) = Default::default();
        copy.set_final_time(time);
        copy.noise.level = noise;
        copy
    }
}

/// Data are compared by identity, so that the window can afford this in every frame.
impl PartialEq for Experiment {
    fn eq(&self, other: &Self) -> bool {
        let data = |experiment: &Self| experiment.measured.as_ref().map(Arc::as_ptr);
        self.scenario == other.scenario && data(self) == data(other)
    }
}

impl From<Scenario> for Experiment {
    fn from(scenario: Scenario) -> Self {
        Self { scenario, measured: None }
    }
}

impl Experiment {
    pub fn is_series(&self) -> bool {
        match &self.measured {
            Some(measured) => measured.time_span().is_some_and(|[first, last]| first < last),
            None => self.scenario.observation.times.len() > 1,
        }
    }

    /// Whether there is more to its time than one release at 0 and one look at T.
    pub fn is_timed(&self) -> bool {
        let scenario = &self.scenario;
        self.is_series()
            || scenario.fits_release_time()
            || scenario.has_own_times()
            || !Release { width: 0.0, ..scenario.release }.is_default()
    }

    /// Whether it is read at single places, so that a few more could help.
    pub fn has_wells(&self) -> bool {
        match &self.measured {
            Some(measured) => measured.points().len() <= limits::FEW_READINGS || self.is_series(),
            None => self.scenario.observation.has_instruments(),
        }
    }

    /// The same data under another scenario.
    pub fn with_scenario(&self, scenario: Scenario) -> Self {
        Self { scenario, measured: self.measured.clone() }
    }

    /// A copy whose scenario has been changed by `change`.
    pub fn edited(&self, change: impl FnOnce(&mut Scenario)) -> Self {
        let mut copy = self.clone();
        change(&mut copy.scenario);
        copy
    }
}

/// A built-in preset, read without `backdrift-io`, so that the unit tests here build this crate alone.
#[cfg(test)]
pub(crate) fn built_in(name: &str) -> Scenario {
    toml_edit::de::from_str(backdrift_presets::preset_text(name).unwrap()).unwrap()
}
