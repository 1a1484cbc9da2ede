//! The solver's settings.

use serde::{Deserialize, Serialize};

use crate::base::text::round_to_digits;
use crate::two_forms;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct Solver {
    pub method: Method,
    pub algorithm: Algorithm,
    pub tau: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta_ratio: Option<f64>,
    pub theta: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rho: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub r: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub s: Option<f64>,
    /// The gradient method's step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub eta: Option<f64>,
    pub tolerance: f64,
    pub max_iterations: usize,
    /// Runs steps that break the convergence condition instead of refusing them.
    pub allow_unsafe_steps: bool,
    /// Stage two drops peaks below this share of the highest.
    pub peak_threshold: f64,
    /// Forbids sinks.
    pub sources_only: bool,
    /// What the refined method fits beside the sources.
    #[serde(skip_serializing_if = "Quantities::is_empty")]
    pub fit: Quantities,
    /// The same as `"diffusivity"` in `fit`.
    pub fit_diffusivity: bool,
    pub max_sources: usize,
}

two_forms!(Solver {
    method,
    algorithm,
    tau,
    beta,
    beta_ratio,
    theta,
    rho,
    r,
    s,
    eta,
    tolerance,
    max_iterations,
    allow_unsafe_steps,
    peak_threshold,
    sources_only,
    fit,
    fit_diffusivity,
    max_sources,
});

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Refined,
    TwoStage,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Algorithm {
    Generalized,
    ChambollePock,
    Gradient,
}

/// Something of the scenario that can be fitted.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Quantity {
    /// One factor on every d.
    Diffusivity,
    Anisotropy,
    Axis,
    Velocity,
    Decay,
    /// One for all sources.
    ReleaseTime,
    /// One for each source.
    ReleaseTimes,
    /// Along the flow and across it.
    Dispersivity,
    /// Of the release; one for all sources.
    Duration,
    /// Of the release's patch; one for all sources.
    Width,
    /// Of puffs in open air.
    Spread,
    /// The angle by which every velocity is off, as when a vane is.
    FlowTurn,
}

/// A set of them, which a preset writes as a list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<Quantity>", into = "Vec<Quantity>")]
pub struct Quantities(u16);

impl Quantity {
    pub const ALL: [Self; 12] = [
        Self::Diffusivity,
        Self::Anisotropy,
        Self::Axis,
        Self::Velocity,
        Self::Decay,
        Self::ReleaseTime,
        Self::ReleaseTimes,
        Self::Dispersivity,
        Self::Duration,
        Self::Width,
        Self::Spread,
        Self::FlowTurn,
    ];

    /// As it reads in a sentence.
    pub fn name(self) -> &'static str {
        [
            "diffusivity",
            "anisotropy",
            "axis",
            "velocity",
            "decay",
            "release time",
            "release times",
            "dispersivity",
            "duration",
            "width",
            "spread",
            "turn of the flow",
        ][self as usize]
    }
}

impl Quantities {
    pub fn is_empty(&self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, quantity: Quantity) -> bool {
        self.with(quantity) == self
    }

    pub fn with(self, quantity: Quantity) -> Self {
        self.set(quantity, true)
    }

    pub fn set(self, quantity: Quantity, is_in: bool) -> Self {
        Self(self.0 & !(1 << quantity as u16) | u16::from(is_in) << quantity as u16)
    }

    pub fn iter(self) -> impl Iterator<Item = Quantity> {
        Quantity::ALL.into_iter().filter(move |quantity| self.contains(*quantity))
    }
}

impl From<Vec<Quantity>> for Quantities {
    fn from(list: Vec<Quantity>) -> Self {
        list.into_iter().fold(Self::default(), Self::with)
    }
}

impl From<Quantities> for Vec<Quantity> {
    fn from(set: Quantities) -> Self {
        set.iter().collect()
    }
}

/// How β is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sparsity {
    Absolute(f64),
    /// A share of β₀, from which on the answer is zero.
    Share(f64),
}

impl Default for Solver {
    fn default() -> Self {
        Self {
            method: Method::Refined,
            algorithm: Algorithm::Generalized,
            tau: 0.01,
            beta: None,
            beta_ratio: None,
            theta: 1.0,
            rho: None,
            r: None,
            s: None,
            eta: None,
            tolerance: 1e-5,
            max_iterations: 1000,
            allow_unsafe_steps: false,
            peak_threshold: 0.1,
            sources_only: false,
            fit: Quantities::default(),
            fit_diffusivity: false,
            max_sources: 50,
        }
    }
}

/// The largest relaxation that converges for an extrapolation θ below 1.
pub fn largest_rho(theta: f64) -> f64 {
    1.0 + theta - (1.0 - theta).sqrt()
}

impl Solver {
    /// All that is fitted beside the sources, under either of its keys.
    pub fn fitted(&self) -> Quantities {
        if self.fit_diffusivity { self.fit.with(Quantity::Diffusivity) } else { self.fit }
    }

    pub fn set_fitted(&mut self, quantities: Quantities) {
        (self.fit, self.fit_diffusivity) = (quantities, false);
    }

    pub(crate) fn sparsity(&self) -> Sparsity {
        self.beta.map_or(Sparsity::Share(self.beta_ratio.unwrap_or(0.1)), Sparsity::Absolute)
    }

    pub fn set_beta_ratio(&mut self, share: f64) {
        (self.beta, self.beta_ratio) = (None, Some(share));
    }

    /// The relaxation asked for, or a good and safe one.
    ///
    /// No part of the error falls faster than (ρ − 1)ᵏ. With the chosen r and s and a large τ that
    /// is the slowest part, so ρ stays below the paper's 1.9.
    pub fn rho(&self) -> f64 {
        let matched = round_to_digits(2.0 / (1.0 + 1.2 * self.tau.sqrt()), 2).clamp(1.5, 1.9);
        let best = if self.r.or(self.s).is_some() { 1.9 } else { matched };
        self.rho.unwrap_or(best.min(largest_rho(self.theta)))
    }

    /// Leaves every step size to be chosen for the problem.
    pub fn make_steps_safe(&mut self) {
        (self.r, self.s, self.eta) = (None, None, None);
        if self.rho() >= 2.0 || (self.theta < 1.0 && self.rho() > largest_rho(self.theta)) {
            self.rho = None;
        }
    }
}

impl Method {
    pub fn label(self) -> &'static str {
        match self {
            Self::Refined => "Refined",
            Self::TwoStage => "Two-stage (paper)",
        }
    }
}

impl Algorithm {
    pub const ALL: [Self; 3] = [Self::Generalized, Self::ChambollePock, Self::Gradient];

    pub fn label(self) -> &'static str {
        match self {
            Self::Generalized => "Generalized",
            Self::ChambollePock => "Chambolle–Pock",
            Self::Gradient => "Gradient",
        }
    }
}
