//! Errors that belong to a place and a direction of the flow.
//!
//! A shed or a ditch bends a plume in the same way whenever the wind blows from there, so a hundred such readings are
//! worth far fewer. The design effect says how many count as one (Kish, 1965). Modelling those errors as a random field
//! would also reweigh the fit towards single gusts, which the model misses most, so they only scale the penalties and
//! the error bars, as the dispersion does in a quasi-likelihood.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::{Design, Fit, Unknown};
use crate::base::vector::{self, ratio};
use crate::scenario::bearing_of;

/// The number of sectors of the flow's direction. A plume in open air is about as wide as a point of the compass.
const SECTORS: f64 = 16.0;
/// Errors come in clusters if their signs agree by so many standard deviations. Chance does that less than once in
/// 1,000 trials.
const EVIDENCE: f64 = 4.0;
/// The jackknife divides by the share of the information that the other clusters hold. Where one holds nearly all, its
/// residual says nothing and the quotient would only be noise, so no error is multiplied by more than this.
const MOST_CORRECTION: f64 = 4.0;

/// The readings of a fit, grouped by place and by sector.
pub struct Clusters<'a> {
    fit: &'a Fit,
    groups: Vec<Vec<usize>>,
}

impl<'a> Clusters<'a> {
    /// Returns `None` in a steady flow, where the random fields describe what belongs to a place, and without sources.
    pub fn of(fit: &'a Fit) -> Option<Self> {
        let (physics, sites, values) = (fit.base.physics(), fit.base.sites(), &fit.likelihood.observed.values);
        if !physics.flow_changes() || !sites.is_series() || fit.atoms.is_empty() {
            return None;
        }
        let bearing = |k: usize| bearing_of(physics.velocity_at(sites.position(k), sites.time(k).unwrap_or_default()));
        // Sectors are counted from a direction in the data, so that they do not depend on where north is.
        let first = (0..values.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs())).map_or(0.0, bearing);
        let mut groups = BTreeMap::<_, Vec<usize>>::new();
        for (reading, sensor) in sites.sensors().into_iter().enumerate() {
            let sector = ((bearing(reading) - first) / 360.0 * SECTORS).round().rem_euclid(SECTORS) as usize;
            groups.entry((sensor, sector)).or_default().push(reading);
        }
        Some(Self { fit, groups: groups.into_values().collect() })
    }

    /// Returns the norm of `values` once each is replaced by the mean of its cluster.
    pub fn norm_of_means(&self, values: &[f64]) -> f64 {
        let square = |group: &Vec<usize>| group.iter().map(|&k| values[k]).sum::<f64>().powi(2) / group.len() as f64;
        self.groups.iter().map(square).sum::<f64>().sqrt()
    }

    /// Tells whether the residuals of a cluster agree more than chance allows. It goes by signs, as gusts would drown
    /// all else.
    fn agree(&self, residual: &[f64]) -> bool {
        let middle = vector::median(residual.to_vec()).unwrap_or(0.0);
        // For independent errors this has a mean of 0 and a variance below 2.
        let agreement = |group: &Vec<usize>| {
            let signs = group.iter().map(|&k| f64::from(residual[k] > middle) - f64::from(residual[k] < middle));
            ratio(signs.clone().sum::<f64>().powi(2), signs.map(f64::abs).sum()) - 1.0
        };
        let excess: Vec<f64> = self.groups.iter().filter(|group| group.len() > 1).map(agreement).collect();
        excess.iter().sum::<f64>() > EVIDENCE * (2.0 * excess.len() as f64).sqrt()
    }

    /// Returns an orthonormal basis of what the sources and the medium can change, and the background cannot.
    fn basis_of_signal(&self) -> Vec<Vec<f64>> {
        let (fit, Design { unknowns, columns }) = (self.fit, self.fit.design());
        let weight = |k: usize| fit.weights.as_ref().map_or(1.0, |weights| weights[k]);
        let weighted =
            |index: usize| (0..fit.readings()).map(|k| weight(k) * columns[index].get(k)).collect::<Vec<_>>();
        let (of_background, others): (Vec<usize>, Vec<usize>) =
            (0..unknowns.len()).partition(|&index| matches!(unknowns[index], Unknown::Background(_)));
        let background = vector::orthonormal(of_background.into_iter().map(weighted), 1e-7);
        let beside_background = |mut column: Vec<f64>| {
            vector::orthogonalise(&mut column, &background);
            column
        };
        vector::orthonormal(others.into_iter().map(weighted).map(beside_background), 1e-7)
    }

    /// Returns the design effect that the residual shows, if it shows one. That is the larger of two: the jackknife's
    /// (CR3) for what is fitted, and that of a mean, for what a further source could pick up.
    pub fn design_effect(&self) -> Option<f64> {
        let (fit, readings) = (self.fit, self.fit.readings() as f64);
        let mut residual = fit.likelihood.residuals(&fit.fitted).0;
        if !self.agree(&residual) {
            return None;
        }
        // Errors that last also agree within a cluster, and the likelihood allows for those already. But where errors
        // grow with the plumes, a drift takes up a part of the plumes' own, which must still count.
        if !fit.noise().variance.grows() {
            vector::add_scaled(&mut residual, -1.0, &fit.likelihood.lasting_part(&fit.residual));
        }
        let (basis, mean) = (self.basis_of_signal(), vector::mean(&residual));
        let (mut of_fit, mut of_mean, mut squared_shares) = (0.0, 0.0, 0.0);
        for group in self.groups.iter().filter(|_| !basis.is_empty()) {
            let rows = DMatrix::from_fn(group.len(), basis.len(), |row, column| basis[column][group[row]]);
            let own = DVector::from_iterator(group.len(), group.iter().map(|&k| residual[k]));
            let leverages = rows.tr_mul(&rows).try_symmetric_eigen(1e-10, 1000)?;
            let parts = leverages.eigenvectors.tr_mul(&rows.tr_mul(&own));
            for (part, leverage) in parts.iter().zip(&leverages.eigenvalues) {
                of_fit += (part / (1.0 - leverage).max(1.0 / MOST_CORRECTION)).powi(2) / basis.len() as f64;
            }
            of_mean += own.add_scalar(-mean).sum().powi(2) / readings;
            squared_shares += (rows.norm_squared() / basis.len() as f64).powi(2);
        }
        // The effect is estimated from the few clusters that hold the information. With ν of them, a 95 % ellipse takes
        // its limit from F(2, ν) and not from χ². Below three that limit only explodes.
        let (freedom, limit) = (ratio(1.0, squared_shares).clamp(3.0, 1e6), -2.0 * 0.05f64.ln());
        let variance = (vector::sum_of_squares(&residual) / readings).max(fit.dispersion().floor);
        let effect = ratio(f64::max(of_fit, of_mean), variance) * freedom * (limit / freedom).exp_m1() / limit;
        (effect > 1.0 && effect.is_finite()).then_some(effect)
    }

    /// Returns the design effect for the search, in which a cluster counts as one reading at least. What seems to be
    /// more is the work of missing sources.
    pub fn bounded_design_effect(&self) -> Option<f64> {
        let squared_sizes: usize = self.groups.iter().map(|group| group.len().pow(2)).sum();
        Some(self.design_effect()?.min(squared_sizes as f64 / self.fit.readings() as f64))
    }
}
