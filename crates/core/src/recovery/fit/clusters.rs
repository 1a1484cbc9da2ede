//! Errors that belong to a place and a direction of the flow.
//!
//! A shed or a ditch bends a plume in the same way whenever the wind blows from there, so a hundred such readings are
//! worth far fewer. The design effect says how many count as one (Kish, 1965). Modelling those errors as a random field
//! would also reweigh the fit towards single gusts, which the model misses most, so they only scale penalties and error bars.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::{Fit, Parameter, Unknown};
use crate::base::vector::{self, ratio};
use crate::recovery::constants::{CLUSTER_EVIDENCE, MOST_CORRECTION, SECTORS, outlier_penalty};
use crate::recovery::noise::{Likelihood, Noise, Observed};
use crate::scenario::bearing_of;

impl Fit {
    /// How many readings count as one; 1 unless the search has found clusters of errors.
    pub fn design_effect(&self) -> f64 {
        self.likelihood.observed.design_effect.unwrap_or(1.0)
    }

    /// For setting one reading aside.
    pub fn outlier_penalty(&self) -> f64 {
        self.design_effect() * outlier_penalty(self.readings())
    }

    /// The same sources under another design effect. It stands for all that is correlated, so random fields go.
    pub fn with_design_effect(&self, design_effect: Option<f64>, floor: f64) -> Self {
        if design_effect == self.likelihood.observed.design_effect {
            return self.with_noise(self.noise().clone(), floor);
        }
        let observed = Arc::new(Observed { design_effect, ..Observed::clone(&self.likelihood.observed) });
        let fit = Self { likelihood: Arc::new(Likelihood::new(observed, Vec::new(), floor)), ..self.clone() };
        fit.with_noise(Noise { fields: Default::default(), ..self.noise().clone() }, floor)
    }

    /// In a steady flow the random fields describe what belongs to a place.
    pub fn may_have_clusters(&self) -> bool {
        self.base.physics().flow_changes() && self.base.sites().is_series() && !self.atoms.is_empty()
    }

    /// The readings of each place and sector of the flow's direction.
    fn clusters(&self) -> Vec<Vec<usize>> {
        let (physics, sites, values) = (self.base.physics(), self.base.sites(), &self.likelihood.observed.values);
        let bearing = |k: usize| bearing_of(physics.velocity_at(sites.position(k), sites.time(k).unwrap_or_default()));
        // Sectors are counted from a direction in the data, so that they do not depend on where north is.
        let first = (0..values.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs())).map_or(0.0, bearing);
        let mut clusters = BTreeMap::<_, Vec<usize>>::new();
        for reading in 0..values.len() {
            let sector = ((bearing(reading) - first) / 360.0 * SECTORS).round().rem_euclid(SECTORS) as usize;
            clusters.entry((sites.position(reading).map(f64::to_bits), sector)).or_default().push(reading);
        }
        clusters.into_values().collect()
    }

    /// The norm of `values`. Under a design effect it is that of each cluster's mean, as no model follows single gusts.
    pub fn pooled_norm(&self, values: &[f64]) -> f64 {
        let square =
            |cluster: Vec<usize>| cluster.iter().map(|&k| values[k]).sum::<f64>().powi(2) / cluster.len() as f64;
        match self.likelihood.observed.design_effect {
            Some(_) => self.clusters().into_iter().map(square).sum::<f64>().sqrt(),
            None => vector::norm(values),
        }
    }

    /// The design effect that the residual shows, if its clusters agree in sign more than chance allows. It is the larger
    /// of two: the jackknife's (CR3) for what is fitted, and that of a mean, for what a further source could pick up.
    pub fn measured_design_effect(&self) -> Option<f64> {
        let clusters = self.may_have_clusters().then(|| self.clusters())?;
        let residual = self.likelihood.standardise(&self.fitted).0;
        // By signs, as gusts would drown all else. For independent errors each term has a mean of 0 and a variance below 2.
        let middle = vector::median(residual.clone())?;
        let agreement = |cluster: &Vec<usize>| {
            let signs = cluster.iter().map(|&k| f64::from(residual[k] > middle) - f64::from(residual[k] < middle));
            ratio(signs.clone().sum::<f64>().powi(2), signs.map(f64::abs).sum()) - 1.0
        };
        let excess: Vec<f64> = clusters.iter().filter(|cluster| cluster.len() > 1).map(agreement).collect();
        if excess.iter().sum::<f64>() <= CLUSTER_EVIDENCE * (2.0 * excess.len() as f64).sqrt() {
            return None;
        }
        // An orthonormal basis of what sources and medium can change, and the background cannot.
        let (unknowns, columns) = self.columns();
        let of_kind = |is_background: bool| {
            let own = unknowns
                .iter()
                .zip(columns)
                .filter(move |(one, _)| matches!(one, Unknown::Background(_)) == is_background);
            let weight = |k: usize| self.weights.as_ref().map_or(1.0, |weights| weights[k]);
            own.map(move |(_, column)| (0..self.readings()).map(|k| weight(k) * column.get(k)).collect::<Vec<f64>>())
        };
        let background = vector::orthonormal(of_kind(true), 1e-7);
        let beside = |mut column: Vec<f64>| {
            vector::orthogonalise(&mut column, &background);
            column
        };
        let (basis, mean) = (vector::orthonormal(of_kind(false).map(beside), 1e-7), vector::mean(&residual));
        let [mut of_fit, mut of_mean, mut squares_of_shares] = [0.0; 3];
        for cluster in clusters.iter().filter(|_| !basis.is_empty()) {
            let rows = DMatrix::from_fn(cluster.len(), basis.len(), |row, column| basis[column][cluster[row]]);
            let own = DVector::from_iterator(cluster.len(), cluster.iter().map(|&k| residual[k]));
            let leverages = rows.tr_mul(&rows).try_symmetric_eigen(1e-10, 1000)?;
            for (part, leverage) in leverages.eigenvectors.tr_mul(&rows.tr_mul(&own)).iter().zip(&leverages.eigenvalues)
            {
                of_fit += (part / (1.0 - leverage).max(1.0 / MOST_CORRECTION)).powi(2) / basis.len() as f64;
            }
            of_mean += own.add_scalar(-mean).sum().powi(2) / self.readings() as f64;
            squares_of_shares += (rows.norm_squared() / basis.len() as f64).powi(2);
        }
        // It is estimated from the few clusters that hold the information. With ν of them, a 95 % ellipse takes its limit
        // from F(2, ν) and not from χ². Below three that limit only explodes.
        let (freedom, tail) = (ratio(1.0, squares_of_shares).clamp(3.0, 1e6), -2.0 * 0.05f64.ln());
        let variance = (vector::sum_of_squares(&residual) / self.readings() as f64).max(self.likelihood.floor);
        let effect = ratio(of_fit.max(of_mean), variance) * freedom * (tail / freedom).exp_m1() / tail;
        (effect > 1.0 && effect.is_finite()).then_some(effect)
    }

    /// That for the search. A cluster counts as one reading at least: what seems more is the work of missing sources.
    pub fn bounded_design_effect(&self) -> Option<f64> {
        let effect = self.measured_design_effect()?;
        let squares: usize = self.clusters().iter().map(|cluster| cluster.len().pow(2)).sum();
        Some(effect.min(squares as f64 / self.readings() as f64))
    }

    /// The weight of a parameter's first guess, in units of the deviance. Clusters leave so few independent values that a
    /// rough guess counts as one more. Beside independent readings it is left out, and the answer does not depend on it.
    pub(super) fn weight_of_guess(&self, parameter: Parameter) -> f64 {
        let weight = |effect: f64| effect / parameter.range(self.base.physics()).prior.powi(2);
        self.likelihood.observed.design_effect.map_or(0.0, weight)
    }

    /// For how far the medium is from its first guess.
    pub fn penalty_of_guesses(&self) -> f64 {
        self.parameters.entries().map(|(parameter, value)| self.weight_of_guess(parameter) * value * value).sum()
    }
}
