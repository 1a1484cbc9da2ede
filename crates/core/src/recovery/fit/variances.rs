//! Fitting the model of the noise to a residual, by restricted maximum likelihood.

use std::sync::Arc;

use super::{Fit, Jacobian};
use crate::base::vector;
use crate::recovery::noise::{Column, Field, Likelihood, Noise};
use crate::scenario::Errors;

/// So many unknowns are allowed for when variances are estimated. Where there are more, there are far more readings.
const MOST_COLUMNS: usize = 24;

impl Fit {
    /// What the values count from under a law of this `kind`, unless that is 0. Counts are as noisy from a background as
    /// from a source. Errors in proportion are those of the plumes, so a sensor's offset must not change them.
    pub fn baseline(&self, kind: Errors) -> Option<Vec<f64>> {
        (kind == Errors::Proportional && self.model.fits_background()).then(|| self.background())
    }

    fn likelihood_under(&self, noise: Noise, floor: f64) -> Option<Likelihood> {
        let build = |sd: f64| {
            self.model
                .charge(30.0 * self.readings() as f64 + 15.0 * self.likelihood.work() * noise.fields.count() as f64);
            let baseline = self.baseline(noise.law.kind);
            self.likelihood
                .under(noise.clone(), [floor, sd], &self.fitted, baseline, || self.loadings(noise.fields).clone())
        };
        let likelihood = build(self.likelihood.limit_sd.max(floor.sqrt()))?;
        if likelihood.observed.limits.is_empty() {
            return Some(likelihood);
        }
        let residual = likelihood.whiten(&[Column::at(0, likelihood.standardise(&self.fitted).0)], None);
        build(likelihood.noise_beside_limits(&self.fitted, residual[0].sum_of_squares()).0)
    }

    /// The same sources under another model of the noise, which is linearised here. A lattice that is too fine
    /// to afford is coarsened.
    pub fn with_noise(&self, mut noise: Noise, floor: f64) -> Self {
        for _ in 0..40 {
            if let Some(likelihood) = self.likelihood_under(noise.clone(), floor) {
                return Self { likelihood: Arc::new(likelihood), ..self.clone() }.solved();
            }
            noise.fields.spacing *= 1.3;
        }
        self.with_noise(Noise { fields: Default::default(), ..noise }, floor)
    }

    /// With the random fields linearised at this very fit. Error bars need that: a shift of the sources differs a little
    /// from one that was linearised elsewhere, and the difference would pass for information.
    pub fn relinearised(&self) -> Self {
        match self
            .likelihood_under(self.noise().clone(), self.likelihood.floor)
            .filter(|_| self.noise().fields.count() > 0)
        {
            Some(likelihood) => Self { likelihood: Arc::new(likelihood), ..self.clone() }.adjusted(&[], 0.0),
            None => self.clone(),
        }
    }

    /// The deviance under `noise` once the unknowns have adjusted to it, and what restricted maximum likelihood adds:
    /// without that, errors which the sources can absorb would count as absent.
    pub fn deviance_under(&self, noise: Noise) -> [f64; 2] {
        let Some(likelihood) = self.likelihood_under(noise, self.likelihood.floor) else { return [f64::INFINITY; 2] };
        let ((residual, weights), (unknowns, columns)) = (likelihood.standardise(&self.fitted), self.columns());
        let count = if columns.len() <= MOST_COLUMNS { columns.len() } else { 0 };
        let weigh = |column: &Column| weights.as_ref().map_or_else(|| column.clone(), |weights| column.times(weights));
        let all: Vec<Column> = columns[..count].iter().map(weigh).chain([Column::at(0, residual)]).collect();
        self.model.charge(0.5 * all.len() as f64 * likelihood.work());
        let mut whitened = likelihood.whiten(&all, None);
        let residual = whitened.remove(count);
        let jacobian = Jacobian::new(unknowns[..count].into(), whitened);
        let misfit = residual.sum_of_squares() - jacobian.explain(&residual).1;
        [likelihood.deviance(misfit), jacobian.log_determinant() - count as f64 * likelihood.variance(misfit).ln()]
    }

    /// The model of the noise with each of its numbers improved in turn, and the lattice too if `with_spacing`.
    pub fn tuned_noise(&self, with_spacing: bool) -> Noise {
        type Scale = Box<dyn Fn(&mut Noise, f64)>;
        let (mut best, mut scales) = (self.noise().clone(), Vec::<Scale>::new());
        if with_spacing && (best.fields.has(Field::Clutter) || best.fields.has(Field::UnevenFlow)) {
            scales.push(Box::new(|noise, factor| noise.fields.spacing *= factor.sqrt()));
        }
        for field in Field::ALL.into_iter().filter(|field| best.fields.has(*field)) {
            scales.push(Box::new(move |noise, factor| noise.fields.sizes[field as usize] *= factor));
        }
        if best.law.grows() {
            scales.push(Box::new(|noise, factor| noise.law.knee *= factor));
        }
        let objective = |noise: &Noise| self.deviance_under(noise.clone()).iter().sum::<f64>();
        let mut least = if scales.is_empty() { 0.0 } else { objective(&best) };
        for scale in scales {
            let at = |doublings: f64| {
                let mut noise = best.clone();
                scale(&mut noise, doublings.exp2());
                (objective(&noise), noise)
            };
            // Doublings until it rises, and then the vertex of the parabola through the last three.
            let (above, mut steps) = (at(1.0), 0.0);
            let side = if above.0 < least { 1.0 } else { -1.0 };
            let [mut behind, mut ahead] = if side > 0.0 { [(least, best.clone()), above] } else { [above, at(-1.0)] };
            let mut here = (least, best.clone());
            while ahead.0 < here.0 - 0.1 && steps < 8.0 {
                steps += 1.0;
                (behind, here, ahead) = (here, ahead, at(side * (steps + 1.0)));
            }
            let (slope, bend) = (0.5 * (ahead.0 - behind.0), ahead.0 + behind.0 - 2.0 * here.0);
            let vertex = (bend > 0.0 && slope * slope > 0.2 * bend)
                .then(|| at(side * (steps - (slope / bend).clamp(-1.0, 1.0))));
            (least, best) = vertex.filter(|vertex| vertex.0 < here.0).unwrap_or(here);
        }
        best
    }

    /// The readings that are aside, each with what it would add to the deviance if the fit stayed as it is.
    pub fn outliers(&self) -> impl Iterator<Item = (usize, f64)> {
        let loss = |reading: usize| self.likelihood.residual(reading, self.fitted[reading]).0.powi(2) / self.variance();
        self.noise().aside.iter().map(move |&reading| (reading, loss(reading)))
    }

    /// `noise` without the gross errors that this fit has come round to.
    pub fn putting_back(&self, noise: Noise) -> Noise {
        let penalty = self.outlier_penalty();
        noise.with_aside(self.outliers().filter(|(_, loss)| *loss > penalty).map(|(reading, _)| reading))
    }

    /// The readings that tell the noise, less the unknowns.
    pub fn spare_readings(&self) -> f64 {
        (self.counted_readings() - self.unknowns() as f64).max(1.0)
    }

    pub fn counted_readings(&self) -> f64 {
        self.likelihood.noise_beside_limits(&self.fitted, self.misfit).1
    }

    /// The norm of the residual over that of the data, both without the background and weighted by their errors.
    pub fn relative_residual(&self) -> f64 {
        let weight = |k: usize| if self.noise().is_aside(k) { 0.0 } else { self.likelihood.weight(k, self.fitted[k]) };
        let residual = self.likelihood.observed.residual(&self.fitted);
        let mut data = self.signal();
        vector::add_scaled(&mut data, 1.0, &residual);
        self.noise().aside.iter().for_each(|&reading| data[reading] -= residual[reading]);
        let norm = |values: Vec<f64>| {
            values.iter().enumerate().map(|(k, value)| (weight(k) * value).powi(2)).sum::<f64>().sqrt()
        };
        // The background's shapes are orthonormal only under equal weights.
        let is_equal = self.noise().law.kind == Errors::Equal;
        vector::ratio(norm(residual), norm(if is_equal { self.model.without_background(data) } else { data }))
    }

    /// Of a typical reading, their geometric mean; with what the random fields explain.
    pub fn typical_error(&self) -> f64 {
        let log_growth = if self.noise().law.grows() { self.likelihood.log_growth(&self.fitted) } else { 0.0 };
        let scatter = if self.noise().fields.count() > 0 {
            vector::sum_of_squares(self.residual.values()) / self.spare_readings()
        } else {
            self.noise_variance()
        };
        (scatter * (log_growth / self.readings() as f64).exp()).sqrt()
    }

    /// σ², allowing for the unknowns. Equal errors may be found below the floor, which is not noise but a shift.
    pub fn noise_variance(&self) -> f64 {
        let scatter = if self.likelihood.is_linear() { self.misfit } else { self.variance() * self.counted_readings() };
        scatter / self.spare_readings()
    }
}
