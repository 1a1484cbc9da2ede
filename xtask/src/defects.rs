//! What real measurements have and the model lacks, for putting the refined method to the test.

use std::sync::Arc;

use backdrift_core::base::random::Random;
use backdrift_core::base::vector;
use backdrift_core::run::data::Problem;
use backdrift_core::run::noise;
use backdrift_core::scenario::{
    Background, Experiment, Limit, Measurements, Noise, NoiseKind, Quantity, Reading, ReleaseKind, Scenario,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Defect {
    None,
    Outliers,
    Typo,
    Proportional,
    Stated,
    Counts,
    NonDetects,
    Clipping,
    Clutter,
    Halo,
    Offset,
    Tilt,
    Diffusivity,
    /// The sources go on leaking.
    Leak,
    /// What is fitted starts from rough guesses.
    Guesses,
}

impl Defect {
    pub const ALL: [(Self, &str); 13] = [
        (Self::Outliers, "2 % gross errors"),
        (Self::Typo, "one large reading times ten"),
        (Self::Proportional, "errors in proportion"),
        (Self::Stated, "unequal errors, stated"),
        (Self::Counts, "counts"),
        (Self::NonDetects, "non-detects below 10 % of the peak"),
        (Self::Clipping, "clipped at 60 % of the peak"),
        (Self::Clutter, "clutter"),
        (Self::Halo, "a fifth of each spot twice as wide"),
        (Self::Offset, "an offset"),
        (Self::Tilt, "a tilted background"),
        (Self::Diffusivity, "d wrong by a factor of 1.2 to 2"),
        (Self::Leak, "leaks taken for one release"),
    ];

    /// Changes the true scene so that it can have this defect.
    pub fn prepare(self, scenario: &mut Scenario) {
        let noise = &mut scenario.noise;
        if self != Self::None {
            noise.level = noise.level.max(0.005);
        }
        match self {
            Self::Outliers => noise.outliers = 0.02,
            Self::Proportional => (noise.kind, noise.level) = (NoiseKind::Proportional, noise.level.max(0.05)),
            Self::Counts => (noise.kind, noise.level) = (NoiseKind::Counts, noise.level.max(0.02)),
            Self::Clutter => noise.kind = NoiseKind::Clutter,
            Self::Leak => scenario.release.kind = ReleaseKind::Steady,
            Self::Offset => scenario.observation.background = Background::None,
            _ => {}
        }
        if matches!(self, Self::Counts | Self::NonDetects) {
            scenario.sources.iter_mut().for_each(|source| source.intensity = source.intensity.abs());
        }
    }

    /// What the user has: the scenario as they believe it, and the readings.
    pub fn apply(self, scenario: &Scenario, clean: &Problem) -> Experiment {
        let (model, mut random) = (&clean.model, Random::new(scenario.noise.seed ^ 0xdefec7));
        let (mut believed, mut exact) = (scenario.clone(), clean.observed.values.clone());
        let peak = vector::largest(&exact);
        if self == Self::Halo {
            let wide = model.with_physics(model.physics().with_diffusivity_times(4.0)).observe(&scenario.sources);
            exact.iter_mut().zip(wide).for_each(|(value, wide)| *value = 0.8 * *value + 0.2 * wide);
        }
        let values = noise::with_noise(exact.clone(), scenario.noise, model);
        let reading = |(index, value): (usize, f64)| Reading {
            time: model.sites().time(index),
            ..(model.sites().position(index), value).into()
        };
        let mut readings: Vec<Reading> = values.into_iter().enumerate().map(reading).collect();
        let (height, slope) = (peak * 10f64.powf(random.between(-1.5, 0.5)), random.normals(2));
        let usual = noise::noise_sd(&exact, scenario.noise.level);
        for (reading, exact) in readings.iter_mut().zip(&exact) {
            let share = |axis: usize| (reading.place[axis] - scenario.domain.origin[axis]) / scenario.domain.size[axis];
            match self {
                Self::Offset => reading.value += height,
                Self::Tilt => reading.value += height * (1.0 + slope[0] * share(0) + slope[1] * share(1)),
                Self::Stated => {
                    let factor = 10f64.powf(random.between(-0.7, 1.0));
                    (reading.value, reading.sd) = (exact + factor * (reading.value - exact), Some(factor * usual));
                }
                Self::NonDetects if reading.value < 0.1 * peak => {
                    (reading.value, reading.limit) = (0.1 * peak, Some(Limit::Below));
                }
                Self::Clipping => reading.value = reading.value.min(0.6 * peak),
                _ => {}
            }
        }
        match self {
            Self::Typo => {
                let mut large: Vec<_> = readings.iter_mut().filter(|r| r.value.abs() > 0.1 * peak).collect();
                let chosen = random.below(large.len());
                large.get_mut(chosen).into_iter().for_each(|reading| reading.value *= 10.0);
            }
            Self::Leak => believed.release.kind = ReleaseKind::Instant,
            Self::Guesses => guess(&mut believed, &mut random),
            Self::Diffusivity => {
                let wrong = model.physics().with_diffusivity_times(random.between(1.2, 2.0).powf(slope[0].signum()));
                (believed.medium, believed.regions) = (wrong.medium.into(), wrong.regions);
            }
            _ => {}
        }
        Experiment { scenario: believed, measured: Some(Arc::new(Measurements::new(readings))) }
    }

    /// Independent errors that would take about as much from the data, for judging what they allow.
    pub(crate) fn effective_sds(self, scenario: &Scenario, clean: &Problem) -> Vec<f64> {
        let (values, physics) = (&clean.observed.values, clean.model.physics());
        // Clean data still have the error of the grid.
        let sds = noise::noise_sds(values, Noise { level: scenario.noise.level.max(0.005), ..scenario.noise });
        let (peak, usual) = (vector::largest(values), noise::noise_sd(values, 1.0));
        let per_plume = (std::f64::consts::TAU * physics.plume_width().powi(2) / clean.model.site_weight()).max(1.0);
        let effective = |(sd, value): (f64, &f64)| match self {
            Self::NonDetects if *value < 0.1 * peak => 1e3 * peak,
            Self::Clipping if *value > 0.6 * peak => 1e3 * peak,
            Self::Clutter => sd * per_plume.sqrt(),
            Self::Halo => sd.hypot(0.04 * usual * per_plume.sqrt()),
            _ => sd,
        };
        sds.into_iter().zip(values).map(effective).collect()
    }
}

/// Puts a rough guess in the place of each quantity that is fitted.
pub fn guess(scenario: &mut Scenario, random: &mut Random) {
    let Scenario { medium, flow, release, solver, .. } = scenario;
    for quantity in solver.fitted().iter() {
        let mut factor = |most: f64| most.powf(random.between(-1.0, 1.0));
        match quantity {
            Quantity::Diffusivity => medium.diffusivity *= factor(2.5),
            Quantity::Anisotropy => medium.anisotropy = medium.anisotropy.powf(factor(2.0) - 0.5),
            Quantity::Axis => medium.axis = medium.axis.map(|axis| axis + 30.0 * factor(2.0).log2()),
            Quantity::Velocity => {
                let (speed, (sin, cos), [x, y]) = (factor(1.35), factor(1.3).ln().sin_cos(), medium.velocity);
                medium.velocity = [speed * (x * cos - y * sin), speed * (x * sin + y * cos)];
            }
            Quantity::Dispersivity => medium.dispersivity = medium.dispersivity.map(|length| length * factor(2.5)),
            Quantity::Spread => medium.spread *= factor(1.6),
            Quantity::FlowTurn => flow.turn += 10.0 * factor(2.0).log2(),
            Quantity::Decay => medium.decay = 0.0,
            Quantity::Duration => release.duration = 0.0,
            Quantity::Width => release.width = 0.0,
            Quantity::ReleaseTime | Quantity::ReleaseTimes => release.time = 0.0,
        }
    }
}
