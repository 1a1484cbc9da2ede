//! Why the problem is hard at one T: what survives, where nothing shows, what looks alike, and
//! what happens without regularisation.

use serde::{Deserialize, Serialize};

use super::spectrum::Spectrum;
use super::twins::{self, Twin};
use crate::base::{Cancel, Error, Result, vector};
use crate::recovery::{Fit, traces_of_further_source};
use crate::run::Run;
use crate::run::data::Problem;
use crate::run::noise;
use crate::scenario::View;
use crate::scenario::{Experiment, Observation, Scenario, Source};
use crate::transport::{Field, rewind};

/// A source whose trace is shorter than this many standard deviations goes unnoticed: it is about
/// the least that the refined method accepts as a source.
pub const NOTICEABLE: f64 = 5.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Insight {
    pub scenario: Scenario,
    pub finding: Finding,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Finding {
    Spectrum(Spectrum),
    /// The length of the trace that a further source of `intensity` leaves, in standard deviations.
    BlindZone {
        signal_to_noise: Field,
        intensity: f64,
    },
    Twins {
        observation: Field,
        twin: Option<Twin>,
    },
    /// The naive field is divided by its peak, which is `10^growth` times that of the observation.
    Backwards {
        naive: Vec<Rewound>,
        regularised: Field,
        /// The sources that the scene's method makes of `regularised`.
        found: Vec<Source>,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Rewound {
    pub share: f64,
    pub field: Field,
    pub growth: f64,
}

impl Insight {
    /// Counts the numbers that the scene's sources come to. The data must hold as many patterns to pin them down.
    pub fn unknowns(&self) -> usize {
        let scenario = &self.scenario;
        let each = 3 - usize::from(scenario.domain.river) + usize::from(scenario.has_own_times());
        each * scenario.sources.iter().filter(|source| source.intensity != 0.0).count()
    }

    /// `prepared` comes from [`super::horizon::prepare`].
    pub fn of(view: View, prepared: &Experiment, cancel: &Cancel) -> Result<Self> {
        let scenario = &prepared.scenario;
        let clean = Problem::new(&prepared.edited(|scenario| scenario.noise = Default::default()), None, cancel)?;
        let model = clean.model.clone();
        let noise_sd = noise::noise_sd(&clean.observed.values, scenario.noise.level);
        if noise_sd == 0.0 {
            return Err(Error::at_key(
                "time.final",
                "nothing of the sources is left to observe; choose an earlier time",
            ));
        }
        let sources: Vec<_> = scenario.sources.iter().copied().filter(|source| source.intensity != 0.0).collect();
        let intensities = || sources.iter().map(|source| source.intensity.abs()).collect::<Vec<_>>();
        let finding = match view {
            View::Spectrum => {
                // Point sources put about the same weight on every mode, and so does white noise.
                let signal = vector::norm(&intensities()) / model.grid().area().sqrt();
                let mut data = noise::with_noise(clean.observed.values.clone(), scenario.noise, &model);
                vector::scale(&mut data, 1.0 / noise_sd);
                Finding::Spectrum(Spectrum::with_data(&model, noise_sd * model.site_weight().sqrt() / signal, &data))
            }
            View::BlindZone => {
                let intensity = vector::median(intensities()).unwrap_or(1.0);
                // A source that goes unseen itself is not there to absorb another.
                let shows = |source: &Source| vector::norm(&model.observe(&[*source])) >= NOTICEABLE * noise_sd;
                let fit = Fit::exact(&model, &sources.iter().copied().filter(shows).collect::<Vec<_>>());
                Finding::BlindZone { signal_to_noise: signal_to_noise(&fit, intensity, noise_sd), intensity }
            }
            View::Twins => Finding::Twins { observation: clean.field(), twin: twins::find(&model, &sources, noise_sd) },
            _ => backwards(prepared, cancel)?,
        };
        Ok(Self { scenario: scenario.clone(), finding })
    }

    /// For measured data, whose medium, errors and sources are known only from the answer.
    pub fn blind_zone_of(run: &Run, cancel: &Cancel) -> Result<Self> {
        let fit = run.fit(cancel);
        let found = vector::median(run.recovery.sources.iter().map(|source| source.intensity.abs()).collect());
        let intensity = found.or(run.recovery.unseen.map(|unseen| unseen.intensity));
        let intensity =
            intensity.ok_or_else(|| Error::input("no source was found, so there is none to compare with"))?;
        let signal_to_noise = signal_to_noise(&fit, intensity, fit.variance().sqrt());
        let scenario = Scenario { sources: Vec::new(), ..run.as_fitted() };
        Ok(Self { scenario, finding: Finding::BlindZone { signal_to_noise, intensity } })
    }
}

/// Maps the trace that a further source would leave, once those of the `fit` have moved to absorb what they can.
fn signal_to_noise(fit: &Fit, intensity: f64, noise_sd: f64) -> Field {
    let mut values = traces_of_further_source(fit, intensity);
    vector::scale(&mut values, vector::ratio(1.0, noise_sd));
    Field::on_nodes(fit.model.grid(), values)
}

/// Running backwards needs the whole field, so both sides get it even if the scene has sensors.
fn backwards(prepared: &Experiment, cancel: &Cancel) -> Result<Finding> {
    let everywhere = prepared.edited(|scenario| {
        scenario.observation = Observation {
            generator: scenario.observation.generator,
            background: scenario.observation.background,
            ..Observation::default()
        };
        scenario.solver.fit = Default::default();
        // Only one release can be run backwards.
        scenario.release = Default::default();
        scenario.sources.iter_mut().for_each(|source| source.time = None);
    });
    if everywhere.scenario.flow.changes() || everywhere.scenario.is_open_air() {
        return Err(crate::base::Error::input(
            "only a steady flow without spread or heights can be run backwards; choose another scene",
        ));
    }
    let run = Run::solve(&everywhere, cancel)?;
    let (physics, shares) = (run.problem.model.physics(), crate::base::spaced(1e-3, 1.0, 19, true));
    let frames = rewind(physics, &run.problem.observed.values, &shares, cancel).into_iter().zip(shares);
    let naive = frames
        .map(|((values, growth), share)| Rewound { share, field: Field::on_nodes(&physics.grid, values), growth })
        .collect();
    Ok(Finding::Backwards {
        naive,
        regularised: Field::on_nodes(&physics.grid, run.recovery.relaxed.last.sparse.clone()),
        found: run.recovery.sources.iter().map(|found| Source::new(found.position, found.intensity)).collect(),
    })
}
