//! Error bars: σ̂²(JᵀJ)⁻¹ for the noise, plus the shift that discretisation error causes.

use std::sync::Arc;

use nalgebra::DVector;

use super::changes::Diagnosis;
use super::fit::{Atom, Fit, Freedom, Tangent, Unknown};
use super::noise::Weighing;
use super::search::{Halt, Outcome, State, Structure, Trust};
use super::{Estimate, Fitted, FittedMedium, Model};
use crate::base::vector::ratio;
use crate::base::{Point, distance};
use crate::scenario::{Quantity, Source};

/// A normal variable lies within this many standard deviations with probability 0.95.
pub const NORMAL_95: f64 = 1.96;
/// The same for a pair of them: √(−2 ln 0.05).
const PLANAR_95: f64 = 2.447_746_830_680_816;

/// The region that holds a source with probability 0.95.
#[derive(Clone, Copy, Debug)]
pub struct Ellipse {
    pub center: Point,
    /// The longer half axis first.
    pub radii: [f64; 2],
    /// Of the longer axis, in radians from the x axis.
    pub angle: f64,
}

impl Estimate {
    pub(crate) fn plain(source: Source) -> Self {
        let Source { position, intensity } = source;
        Self { position, intensity, position_covariance: None, intensity_sd: None, resolution: None }
    }

    pub(crate) fn ellipse(&self) -> Option<Ellipse> {
        let [[xx, xy], [_, yy]] = self.position_covariance?;
        let (mean, spread) = (0.5 * (xx + yy), (0.5 * (xx - yy)).hypot(xy));
        let radii = [mean + spread, mean - spread].map(|variance| PLANAR_95 * variance.max(0.0).sqrt());
        Some(Ellipse { center: self.position, radii, angle: 0.5 * (2.0 * xy).atan2(xx - yy) })
    }
}

impl Ellipse {
    /// The point at `along` and `across` times the half axes.
    pub fn point(&self, along: f64, across: f64) -> Point {
        let ((sin, cos), a, b) = (self.angle.sin_cos(), along * self.radii[0], across * self.radii[1]);
        [self.center[0] + a * cos - b * sin, self.center[1] + a * sin + b * cos]
    }

    pub fn contains(&self, point: Point) -> bool {
        let ((sin, cos), dx, dy) = (self.angle.sin_cos(), point[0] - self.center[0], point[1] - self.center[1]);
        ratio(dx * cos + dy * sin, self.radii[0]).hypot(ratio(dy * cos - dx * sin, self.radii[1])) <= 1.0
    }

    /// The standard deviation along the longer axis.
    pub fn largest_sd(&self) -> f64 {
        self.radii[0] / PLANAR_95
    }
}

/// A fit with all that the result and its warnings are made from.
pub struct Assessed {
    pub fit: Fit,
    /// In the order of the fit's atoms.
    pub sources: Vec<Estimate>,
    pub medium: FittedMedium,
    pub structure: Structure,
    /// The part of the misfit that the method's own error may account for.
    pub allowance: f64,
    /// Further sources had to stand out from the structure in the residual.
    pub is_wary: bool,
    pub runner_up: f64,
    pub crowded: bool,
    pub halt: Option<Halt>,
    pub diagnosis: Option<Diagnosis>,
}

impl Assessed {
    /// For stage two's sources, which have no error bars. They may be half a cell off along each
    /// axis through no fault of the model, and the residual that leaves is allowed for.
    pub fn on_nodes(fit: Fit, crowded: bool) -> Self {
        let half_cell_off = |atom: &Atom| atom.energy() * (0.5 / fit.reach()).powi(2);
        Self {
            allowance: fit.atoms.iter().map(half_cell_off).sum::<f64>().min(0.02 * fit.data.energy()),
            sources: fit.sources().into_iter().map(Estimate::plain).collect(),
            structure: Structure::between_neighbours(&fit),
            fit,
            medium: FittedMedium::default(),
            is_wary: false,
            runner_up: 0.0,
            crowded,
            halt: None,
            diagnosis: None,
        }
    }
}

/// The mean square of the residual under a source's plume.
fn scatter_under(fit: &Fit, atom: &Atom) -> f64 {
    let pairs = atom.column.beside(&fit.residual);
    ratio(pairs.clone().map(|(own, left)| (own * left).powi(2)).sum(), pairs.map(|(own, _)| own * own).sum())
}

pub fn assess(outcome: Outcome, diagnosis: Option<Diagnosis>, freedom: Freedom) -> Assessed {
    let (resolutions, is_flawed) = (outcome.resolutions(), outcome.state.is_flawed());
    let Outcome { state, price, runner_up, crowded, halt, .. } = outcome;
    // The grid's error has structure too, but enters as a shift.
    let structure = if is_flawed { *state.structure() } else { Structure::between_neighbours(&state.fit) };
    let State { fit, tangent, discrepancy, allowance, .. } = state;
    // Student's correction for a variance estimated from few readings, to first order.
    let variance = fit.noise_variance() * structure.inflation * (1.0 + 3.0 / fit.spare_readings());
    let is_wary = price.trust == Trust::Little;
    // A spot of the wrong shape errs in all its readings together, and moves its source with them.
    let local = |atom: &Atom| if is_wary { 3.0 * scatter_under(&fit, atom) } else { 0.0 };
    let variances: Vec<f64> = fit.atoms.iter().map(|atom| variance.max(local(atom))).collect();
    let shift = tangent.explain(&discrepancy);
    let grid = fit.model.grid();
    let mut sources = with_error_bars(&fit, &tangent, &variances, &shift);
    for (source, resolution) in sources.iter_mut().zip(resolutions) {
        source.resolution = Some((resolution * grid.spacing()).min(distance(grid.size, [0.0; 2])));
    }
    let widest = variances.iter().copied().fold(variance, f64::max);
    let medium = FittedMedium::of(|quantity| {
        fitted(&fit, &tangent, quantity, widest, &shift).filter(|_| freedom.medium.contains(quantity))
    });
    Assessed { fit, sources, medium, structure, allowance, is_wary, runner_up, crowded, halt, diagnosis }
}

/// A quantity of the medium with its error bar, through its slope by each knob.
fn fitted(fit: &Fit, tangent: &Tangent, quantity: Quantity, variance: f64, shift: &DVector<f64>) -> Option<Fitted> {
    const NUDGE: f64 = 1e-7;
    let value = fit.tuning.value(quantity, fit.base.physics());
    let slope = |&unknown: &Unknown| {
        let Unknown::Medium(knob) = unknown else { return None };
        let change = fit.tuning.turned(knob, NUDGE).value(quantity, fit.base.physics()) - value;
        let change = if quantity == Quantity::Axis { (change + 90.0).rem_euclid(180.0) - 90.0 } else { change };
        Some((unknown, change / NUDGE))
    };
    let slopes: Vec<(Unknown, f64)> = tangent.unknowns.iter().filter_map(slope).collect();
    let pairs = slopes.iter().flat_map(|a| slopes.iter().map(move |b| a.1 * b.1 * tangent.covariance(a.0, b.0)));
    let shifted: f64 = slopes.iter().map(|(unknown, slope)| slope * tangent.part(shift, *unknown)).sum();
    let most = if quantity == Quantity::Axis { 90.0 } else { 1e6 * value };
    (!slopes.is_empty())
        .then(|| Fitted { value, sd: (variance * pairs.sum::<f64>() + shifted * shifted).sqrt().min(most) })
}

/// `variances` holds that of the noise for each source, and `shift` what the grid's error does.
fn with_error_bars(fit: &Fit, tangent: &Tangent, variances: &[f64], shift: &DVector<f64>) -> Vec<Estimate> {
    let grid = fit.model.grid();
    let estimate = |(index, source): (usize, Source)| {
        let (amplitude, sd) = (fit.atoms[index].amplitude.abs(), variances[index].sqrt());
        let (own, moves) = (Unknown::Amplitude(index), [0, 1].map(|axis| Unknown::Shift(index, axis)));
        let noise = ratio(sd, amplitude).min(1e30).powi(2);
        let moved = moves.map(|unknown| ratio(tangent.part(shift, unknown), amplitude).clamp(-1e6, 1e6));
        let entry = |i: usize, j: usize| {
            // The size of the shift is better known than its direction.
            let any_direction = if i == j { 0.25 * (moved[0].powi(2) + moved[1].powi(2)) } else { 0.0 };
            let in_cells = noise * tangent.covariance(moves[i], moves[j]) + moved[i] * moved[j] + any_direction;
            in_cells.clamp(-1e100, 1e100) * grid.step()[i] * grid.step()[j]
        };
        let amplitude_sd = (sd * tangent.covariance(own, own).sqrt()).hypot(tangent.part(shift, own));
        Estimate {
            position_covariance: Some([[entry(0, 0), entry(0, 1)], [entry(0, 1), entry(1, 1)]]),
            intensity_sd: Some(amplitude_sd * grid.cell_area()),
            ..Estimate::plain(source)
        }
    };
    fit.sources().into_iter().enumerate().map(estimate).collect()
}

/// The Cramér–Rao bound: the error bars that no unbiased method can beat, for known `sources`
/// under independent noise with the standard deviations `noise_sds`, one for each site.
pub fn cramer_rao(model: &Model, sources: &[Source], noise_sds: &[f64]) -> Vec<Estimate> {
    let (grid, weighing) = (model.grid(), Weighing::stated(noise_sds));
    let variance = (noise_sds[0] * weighing.weight(0)).powi(2);
    let positions: Vec<Point> = sources.iter().map(|source| grid.in_cells(source.position)).collect();
    let mut fit = Fit::new(model, Arc::new(vec![0.0; noise_sds.len()].into()), weighing).moved_to(&positions);
    for (atom, source) in fit.atoms.iter_mut().zip(sources) {
        atom.amplitude = source.intensity / grid.cell_area();
    }
    let tangent = fit.tangent(Freedom::default());
    with_error_bars(&fit, &tangent, &vec![variance; sources.len()], &DVector::zeros(tangent.unknowns.len()))
}
