//! What an experiment is: domain, medium, sources, noise and settings.
//!
//! Field names are the preset's keys; `docs/presets.md` describes each.

mod air;
mod backdrop;
mod diffusivity;
mod domain;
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

use crate::base::Point;
use crate::two_forms;
pub use air::{Height, share_of_volume};
pub use backdrop::{Backdrop, Pixels};
pub use diffusivity::{FilePattern, Lattice, LogNormal, Pattern};
pub use domain::Domain;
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
