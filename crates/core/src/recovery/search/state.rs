//! A fit with all that the search needs to know of it.

use std::sync::OnceLock;

use super::moves::Curvature;
use super::structure::{Echo, Structure};
use crate::base::cached;
use crate::base::vector::{self, ratio, sum_of_squares};
use crate::recovery::fit::{Fit, Freedom, Tangent};

/// No model matches data from elsewhere more closely than this share of their norm, however
/// fine its grid: their own solver, or the rounding of the file, sees to that.
const LEAST_MODEL_ERROR: f64 = 3e-4;

pub struct State {
    pub fit: Fit,
    pub tangent: Tangent,
    /// The estimated discretisation error of the fitted values, as the misfit counts it.
    pub discrepancy: Vec<f64>,
    /// The part of the misfit that this error may account for.
    pub allowance: f64,
    curvatures: OnceLock<Vec<Curvature>>,
    echo: OnceLock<Echo>,
    structure: OnceLock<Structure>,
}

pub fn least_allowance(fit: &Fit) -> f64 {
    LEAST_MODEL_ERROR.powi(2) * fit.data.energy()
}

/// Only the part of the model error that the sources cannot absorb could pass for another source.
/// Across a jump in the medium its size may be underestimated, but its shape is right. So the
/// residual is asked how much of that shape it holds.
pub fn allowance(fit: &Fit, tangent: &Tangent, discrepancy: &[f64]) -> f64 {
    let error = tangent.unexplained(discrepancy.to_vec());
    let estimate = sum_of_squares(&error);
    let seen = ratio(vector::dot(&error, &fit.residual), estimate).max(0.0);
    estimate * (1.3 * seen * seen).clamp(1.0, 3.0) + least_allowance(fit)
}

impl State {
    pub fn of(fit: Fit, freedom: Freedom) -> Self {
        let model_error = || {
            if fit.atoms.is_empty() {
                return vec![0.0; fit.readings()];
            }
            let (other, factor) = fit.model.yardstick();
            let mut change = fit.project(fit.change_under(&other));
            vector::scale(&mut change, factor);
            change
        };
        // The other grid keeps one core busy for as long as all the derivatives keep the other.
        let (tangent, discrepancy) = rayon::join(|| fit.expansion(freedom), model_error);
        let (curvatures, echo, structure) = Default::default();
        Self {
            allowance: allowance(&fit, &tangent, &discrepancy),
            fit,
            tangent,
            discrepancy,
            curvatures,
            echo,
            structure,
        }
    }

    pub fn curvatures(&self) -> &[Curvature] {
        cached(&self.curvatures, || Curvature::of_all(&self.fit, &self.tangent)).as_slice()
    }

    pub fn echo(&self) -> &Echo {
        cached(&self.echo, || Echo::of(&self.fit, &self.fit.residual))
    }

    pub fn structure(&self) -> &Structure {
        cached(&self.structure, || Structure::of(&self.fit, self.echo()))
    }

    /// Whether the residual holds more than independent noise and the grid's error.
    pub fn is_flawed(&self) -> bool {
        self.structure().shared > 2.0 * self.allowance
    }
}
