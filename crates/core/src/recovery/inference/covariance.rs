//! The covariance of a fit's unknowns, and the error bars that follow from it.

use nalgebra::{DMatrix, DVector};

use super::estimate::{Estimate, Fitted, FittedMedium};
use crate::base::vector::ratio;
use crate::recovery::fit::{Fit, Parameter, TIME, Unknown};
use crate::scenario::{Quantity, Source};

pub struct Covariance<'a> {
    fit: &'a Fit,
    /// In the order of the Jacobian's unknowns.
    matrix: DMatrix<f64>,
    held: Vec<HeldParameter>,
}

/// A parameter that the data cannot show. It keeps its first guess, and the doubt about that goes into the error bars.
struct HeldParameter {
    parameter: Parameter,
    prior_sd: f64,
    /// How the unknowns move if the guess is off by one such deviation.
    shift: DVector<f64>,
}

impl<'a> Covariance<'a> {
    /// Returns σ²(JᵀC⁻¹J)⁻¹, for σ² = `variance`.
    pub fn from_noise(fit: &'a Fit, variance: f64) -> Self {
        Self { fit, matrix: fit.jacobian().covariance() * variance, held: Vec::new() }
    }

    /// Adds the doubt about the parameters that are held.
    pub fn with_held_parameters(self) -> Self {
        let fit = self.fit;
        let held = |parameter: Parameter| {
            let (prior_sd, slope) = (parameter.range(fit.base.physics()).prior, fit.slope_by(parameter, &fit.base));
            let shift = fit.jacobian().regress(&fit.whiten(&[slope.into()])[0]).coefficients * -prior_sd;
            HeldParameter { parameter, prior_sd, shift }
        };
        let quantities = fit.free.held.iter().filter(|_| !fit.atoms.is_empty());
        Self { held: quantities.flat_map(|quantity| fit.free.parameters_of(quantity)).map(held).collect(), ..self }
    }

    /// Adds an error that moves the unknowns by about `shift`, and that no residual shows.
    pub fn add_shift(&mut self, shift: &DVector<f64>) {
        self.matrix += shift * shift.transpose();
    }

    fn between(&self, one: Unknown, other: Unknown) -> f64 {
        let Some((i, j)) = self.fit.jacobian().index(one).zip(self.fit.jacobian().index(other)) else { return 0.0 };
        self.matrix[(i, j)] + self.held.iter().map(|held| held.shift[i] * held.shift[j]).sum::<f64>()
    }

    fn sd_of(&self, parameter: Parameter) -> f64 {
        self.between(Unknown::Medium(parameter), Unknown::Medium(parameter)).sqrt()
    }

    /// Returns the largest standard deviation of a quantity's parameters, as a share of that of a rough guess.
    pub fn relative_doubt(&self, quantity: Quantity) -> f64 {
        let share = |one: Parameter| self.sd_of(one) / one.range(self.fit.base.physics()).prior;
        self.fit.free.parameters_of(quantity).into_iter().map(share).fold(0.0, f64::max)
    }

    /// Returns the sources with their error bars, in the order of the fit. What the data do not determine at all is cut
    /// off at a huge number, so that nothing overflows.
    pub fn sources(&self) -> Vec<Estimate> {
        let (grid, physics) = (self.fit.model.grid(), self.fit.model.physics());
        let estimate = |(index, source): (usize, Source)| {
            let (own, amplitude) = (Unknown::Amplitude(index), self.fit.atoms[index].amplitude.abs());
            let of_moves = |i: usize, j: usize| {
                let [one, other] = [i, j].map(|axis| Unknown::Shift { source: index, axis });
                ratio(ratio(self.between(one, other), amplitude), amplitude).clamp(-1e100, 1e100)
            };
            let of_position = [0, 1].map(|i| [0, 1].map(|j| of_moves(i, j) * grid.step()[i] * grid.step()[j]));
            let has_time = self.fit.free.has_own_times();
            Estimate {
                position_covariance: Some(of_position),
                intensity_sd: Some(self.between(own, own).min(1e300).sqrt() * grid.cell_area()),
                time: has_time.then(|| source.time.unwrap_or(physics.release.time)),
                time_sd: has_time.then(|| of_moves(TIME, TIME).sqrt().min(1e6 * physics.time)),
                ..Estimate::plain(source)
            }
        };
        self.fit.sources().into_iter().enumerate().map(estimate).collect()
    }

    pub fn medium(&self) -> FittedMedium {
        let is_fitted = |quantity: Quantity| self.fit.free.quantities.contains(quantity) && !self.fit.atoms.is_empty();
        FittedMedium::of(|quantity, axis| is_fitted(quantity).then(|| self.fitted(quantity, axis)))
    }

    /// Returns a quantity with its error bar, through its slope by each parameter (the delta method).
    fn fitted(&self, quantity: Quantity, axis: usize) -> Fitted {
        const TINY_STEP: f64 = 1e-7;
        let (fit, given) = (self.fit, self.fit.base.physics());
        let value = fit.parameters.value(quantity, axis, given);
        let slope_over = |parameter: Parameter, step: f64| {
            let change = fit.parameters.plus(parameter, step).value(quantity, axis, given) - value;
            (if quantity == Quantity::Axis { (change + 90.0).rem_euclid(180.0) - 90.0 } else { change }) / step
        };
        // A width or a spread is the root of its parameter, so near 0 its slope is taken over the error bar.
        let error_bar = |parameter: Parameter, longest: f64| match self.sd_of(parameter) {
            sd if sd < longest => sd.max(TINY_STEP),
            _ => longest,
        };
        let slope = |parameter: Parameter| match parameter {
            Parameter::Width => slope_over(parameter, error_bar(parameter, 1e6)),
            Parameter::Spread => slope_over(parameter, error_bar(parameter, 10.0)),
            _ => slope_over(parameter, TINY_STEP),
        };
        let of_unknown =
            |unknown: &Unknown| if let Unknown::Medium(parameter) = unknown { slope(*parameter) } else { 0.0 };
        let slopes = DVector::from_iterator(self.matrix.nrows(), fit.jacobian().unknowns.iter().map(of_unknown));
        let by_held = |HeldParameter { parameter, prior_sd, shift }: &HeldParameter| {
            let own =
                if *parameter == Parameter::Width { slope_over(*parameter, *prior_sd) } else { slope(*parameter) };
            (slopes.dot(shift) + prior_sd * own).powi(2)
        };
        let of_held: f64 = self.held.iter().map(by_held).sum();
        let most = if quantity == Quantity::Axis { 90.0 } else { 1e6 * slopes.amax().max(of_held.sqrt()) };
        Fitted { value, sd: (slopes.dot(&(&self.matrix * &slopes)).max(0.0) + of_held).sqrt().min(most) }
    }
}
