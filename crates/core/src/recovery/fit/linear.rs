//! The amplitudes and the background, which enter linearly. They are solved for whenever anything else changes, so the
//! optimiser sees only the other unknowns. That is variable projection (Golub and Pereyra, 1973).

use std::sync::Arc;

use super::{Design, Fit, Jacobian, Unknown};
use crate::recovery::column::Column;

/// Under a likelihood that is not linear, at most so many Gauss–Newton steps are taken.
const MOST_STEPS: usize = 10;
/// Those steps end when they could lower the deviance by less than this.
const PRECISION: f64 = 1e-3;
/// The shares of a step that its line search tries.
const STEP_LENGTHS: [f64; 4] = [1.0, 0.4, 0.1, 0.01];

impl Fit {
    pub(super) fn linear_design(&self) -> Design {
        let of_sources = self.atoms.iter().enumerate().map(|(k, atom)| (Unknown::Amplitude(k), atom.response.clone()));
        let of_background = (0..).map(Unknown::Background).zip(self.model.background_basis().iter().cloned());
        let (unknowns, columns) = of_sources.chain(of_background).unzip();
        Design { unknowns, columns }
    }

    /// Returns the Jacobian of the linear unknowns alone, as if the sources could not move.
    pub fn linear_jacobian(&self) -> Jacobian {
        let Design { unknowns, columns } = self.linear_design();
        Jacobian::new(unknowns, self.whiten(&columns))
    }

    /// Computes the fitted values and the residual anew, from the amplitudes and the background as they are.
    pub fn evaluated(mut self) -> Self {
        let mut fitted = self.signal();
        let backgrounds = self.model.background_basis().iter().zip(self.background_coefficients.iter().copied());
        Column::add_all(backgrounds, &mut fitted);
        let (residuals, weights) = self.likelihood.residuals(&fitted);
        let work_of_residual = if weights.is_some() { 30 } else { 3 };
        self.model.charge(self.likelihood.work_of_whitening() + (fitted.len() * work_of_residual) as f64);
        self.residual = self.likelihood.whiten_residuals(residuals);
        Self {
            misfit: self.residual.sum_of_squares(),
            fitted: Arc::new(fitted),
            weights,
            cache: Arc::default(),
            ..self
        }
    }

    /// Changes the linear unknowns by `length` times `step`.
    fn after_linear_step(&self, step: &[f64], length: f64) -> Self {
        let mut fit = self.clone();
        let linear = fit.atoms.iter_mut().map(|atom| &mut atom.amplitude).chain(&mut fit.background_coefficients);
        linear.zip(step).for_each(|(value, change)| *value += length * change);
        fit.evaluated()
    }

    /// Returns the fit with the best amplitudes and background.
    pub(super) fn solved(self) -> Self {
        let fit = self.evaluated();
        if fit.likelihood.is_linear() { fit.solved_directly() } else { fit.started_from_the_data().solved_in_steps() }
    }

    /// The first step solves the normal equations, and the second wins back the digits that those lose. This is the
    /// method of corrected semi-normal equations. Those digits are of the step, so they matter only if that is large.
    fn solved_directly(self) -> Self {
        let jacobian = self.linear_jacobian();
        if jacobian.columns.is_empty() {
            return self;
        }
        let step = |fit: Self| fit.after_linear_step(jacobian.regress(&fit.residual).coefficients.as_slice(), 1.0);
        let (before, fit) = (self.misfit, step(self));
        if before < 2.0 * fit.misfit { fit } else { step(fit) }
    }

    /// From an amplitude of 0, Gauss–Newton steps would only double it. So a new unknown first gets a step that takes
    /// its weights from the data.
    fn started_from_the_data(self) -> Self {
        if self.atoms.iter().all(|atom| atom.amplitude != 0.0) && !self.background_coefficients.contains(&0.0) {
            return self;
        }
        let (likelihood, observed) = (&self.likelihood, &self.likelihood.observed);
        let gaps = observed.residual(&self.fitted);
        let weight = |k: usize| {
            let keeps_its_limit = gaps[k] == 0.0 && observed.limit(k).is_some();
            if self.noise().outliers.contains(k) || keeps_its_limit {
                return 0.0;
            }
            likelihood.weight(k, observed.values[k]).min(likelihood.weight(k, self.fitted[k]))
        };
        let weights: Vec<f64> = (0..self.readings()).map(weight).collect();
        let Design { unknowns, columns } = self.linear_design();
        let jacobian = Jacobian::new(unknowns, columns.iter().map(|column| column.times(&weights)).collect());
        let step = jacobian.regress(&Column::at(0, gaps).times(&weights)).coefficients;
        let trial = self.after_linear_step(step.as_slice(), 1.0);
        if trial.misfit < self.misfit { trial } else { self }
    }

    fn solved_in_steps(mut self) -> Self {
        for _ in 0..MOST_STEPS {
            let step = self.linear_jacobian().regress(&self.residual);
            let lengths = STEP_LENGTHS.into_iter().filter(|_| step.explained > PRECISION * self.variance());
            let mut trials = lengths.map(|length| self.after_linear_step(step.coefficients.as_slice(), length));
            let Some(better) = trials.find(|trial| trial.misfit < self.misfit) else { break };
            self = better;
        }
        self
    }
}
