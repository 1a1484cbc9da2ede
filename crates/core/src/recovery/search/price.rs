//! What a source must gain to be believed.

use std::borrow::Borrow;

use super::structure::{Echo, Structure, blemish};
use crate::base::vector::ratio;
use crate::recovery::fit::{Fit, Tangent, Unknown};

/// Clutter is less Gaussian than noise, and the sources that are fitted hide some of it.
const CLUTTER_MARGIN: f64 = 1.5;
/// A source must gain this many times the blemish that it leaves round itself. One that only mends
/// the shape of its neighbour leaves more than it takes.
const BLEMISH_MARGIN: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trust {
    /// The model is right and the noise independent.
    Model,
    /// The residual has structure that no number of sources should explain.
    Little,
}

#[derive(Clone, Copy)]
pub struct Price {
    /// In noise variances: 3 ln N, but at least what keeps the chance of a phantom below about 1 %
    /// when there are few readings.
    pub in_variances: f64,
    pub trust: Trust,
}

impl Price {
    pub fn new(fit: &Fit, trust: Trust) -> Self {
        Self { in_variances: (3.0 * (fit.readings() as f64).ln()).max(18.0), trust }
    }

    /// A source that may also choose its time has more ways to fit the noise.
    pub fn with_own_times(self, has_own_times: bool) -> Self {
        Self { in_variances: self.in_variances + if has_own_times { 5.0 } else { 0.0 }, ..self }
    }

    /// How far the misfit must have fallen, to reach `larger`, to justify `sources` more of them.
    /// For many readings this is `sources·price·σ̂²`; the exponential is the likelihood ratio, which
    /// stays fair when σ̂ itself rests on few.
    pub fn against_noise(&self, larger: &Fit, sources: f64) -> f64 {
        larger.misfit * (sources * self.in_variances / larger.spare_readings()).min(50.0).exp_m1()
    }

    /// What the structure in the residual of `fit` adds to its sources' prices.
    pub fn surcharge<'a, E: Borrow<Echo>>(&self, fit: &'a Fit, echo: impl FnOnce() -> E) -> Surcharge<'a> {
        if self.trust == Trust::Model || fit.atoms.is_empty() {
            return Surcharge { clutter: 0.0, grain: None, fit };
        }
        let (variance, clutter) =
            (fit.noise_variance(), echo().borrow().clutter(fit).map_or(0.0, |(clutter, _)| clutter));
        let independent = 1.0 - ratio(Structure::between_neighbours(fit).shared, fit.misfit).min(1.0);
        let clutter = self.in_variances * (CLUTTER_MARGIN * clutter - variance).max(0.0);
        Surcharge { clutter, grain: Some(independent * variance), fit }
    }

    /// The whole price of `extra` sources of `larger`, of which `source` is one. The strongest
    /// source pays for noise alone: however cluttered the data, it is their best answer.
    pub fn threshold(&self, larger: &Fit, source: usize, extra: usize, allowance: f64) -> f64 {
        let surcharge = self.surcharge(larger, || Echo::of(larger, &larger.residual));
        let further = extra.min(larger.atoms.len().saturating_sub(1));
        self.against_noise(larger, extra as f64) + allowance + further as f64 * surcharge.of(source)
    }
}

pub struct Surcharge<'a> {
    /// For any source.
    pub clutter: f64,
    /// The variance of the independent part of the noise, if blemishes are charged for.
    grain: Option<f64>,
    fit: &'a Fit,
}

impl Surcharge<'_> {
    /// For one source, or for a new one beside it.
    pub fn of(&self, source: usize) -> f64 {
        let local = self.fit.atoms.get(source).zip(self.grain).map(|(atom, grain)| blemish(self.fit, atom, grain));
        self.clutter.max(BLEMISH_MARGIN * local.unwrap_or(0.0))
    }
}

/// By how much the misfit would rise without a source, while the unknowns of `tangent` adjust.
pub fn worth(fit: &Fit, tangent: &Tangent, source: usize) -> f64 {
    let amplitude = Unknown::Amplitude(source);
    ratio(fit.atoms[source].amplitude, tangent.covariance(amplitude, amplitude).sqrt()).powi(2)
}
