//! Error bars: σ̂²(JᵀJ)⁻¹ for the noise, plus the shift that discretisation error causes.

use std::sync::Arc;

use nalgebra::DVector;
use serde::Serialize;

use super::changes::Diagnosis;
use super::fit::{Atom, Fit, Freedom, Knob, TIME, Tangent, Unknown};
use super::noise::Weighing;
use super::search::{Halt, Outcome, State, Structure, Trust};
use super::{Estimate, Fitted, FittedMedium, Model};
use crate::base::vector::{self, ratio};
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
    pub fn plain(source: Source) -> Self {
        let Source { position, intensity, time } = source;
        Self {
            position,
            intensity,
            time,
            time_sd: None,
            position_covariance: None,
            intensity_sd: None,
            resolution: None,
        }
    }

    pub fn source(&self) -> Source {
        Source { position: self.position, intensity: self.intensity, time: self.time }
    }

    pub fn ellipse(&self) -> Option<Ellipse> {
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

/// Over a `share` of the domain, a further release of more than `intensity` would have been found.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Unseen {
    pub intensity: f64,
    pub share: f64,
}

impl Unseen {
    /// A source must lower the misfit by `price`. `None` if nothing at all can be seen.
    fn of(fit: &Fit, price: f64) -> Option<Self> {
        /// What lies downstream of the last well is always blind, so this leaves room for it.
        const SHARE: f64 = 0.7;
        let (guide, grid) = (fit.guide(), fit.model.grid());
        let lengths = fit.weighing().sensitivity(guide);
        let open = (0..grid.len()).step_by((grid.len() / 2000) | 1).filter(|&node| !guide.is_solid(grid.node(node)));
        let faint = vector::quantile(open.map(|node| lengths[node]).collect(), 1.0 - SHARE)?
            .max(1e-9 * vector::largest(&lengths));
        let widening = fit.model.physics().plume_width() / guide.physics().plume_width();
        Some(Self { intensity: price.sqrt() * widening / faint * grid.cell_area(), share: SHARE })
            .filter(|unseen| unseen.intensity.is_finite())
    }
}

/// A fit with all that the result and its warnings are made from.
pub struct Assessed {
    pub fit: Fit,
    /// In the order of the fit's atoms.
    pub sources: Vec<Estimate>,
    pub medium: FittedMedium,
    pub unseen: Option<Unseen>,
    pub freedom: Freedom,
    /// What was fitted, but is known hardly better than a guess.
    pub vague: Vec<Quantity>,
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
            unseen: None,
            freedom: Freedom::default(),
            vague: Vec::new(),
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

/// How errors other than the noise move the unknowns.
pub struct Shifts {
    /// That of the grid.
    grid: DVector<f64>,
    /// For each knob that is held: its doubt, and what being wrong by so much does.
    held: Vec<(Knob, f64, DVector<f64>)>,
}

impl Shifts {
    pub fn none(tangent: &Tangent) -> Self {
        Self { grid: DVector::zeros(tangent.unknowns.len()), held: Vec::new() }
    }

    fn of(fit: &Fit, tangent: &Tangent, discrepancy: &[f64], freedom: Freedom) -> Self {
        let held = |&knob: &Knob| {
            let doubt = knob.doubt(fit.base.physics());
            (knob, doubt, tangent.explain(&fit.project(fit.slope_by(knob))) * -doubt)
        };
        let knobs =
            freedom.held.iter().filter(|_| !fit.atoms.is_empty()).flat_map(|quantity| freedom.knobs_of(quantity));
        Self { grid: tangent.explain(discrepancy), held: knobs.map(held).collect() }
    }

    fn all(&self) -> impl Iterator<Item = &DVector<f64>> {
        std::iter::once(&self.grid).chain(self.held.iter().map(|(.., shift)| shift))
    }

    fn covariance(&self, tangent: &Tangent, one: Unknown, other: Unknown) -> f64 {
        self.all().map(|shift| tangent.part(shift, one) * tangent.part(shift, other)).sum()
    }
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
    let shifts = Shifts::of(&fit, &tangent, &discrepancy, freedom);
    let grid = fit.model.grid();
    let mut sources = with_error_bars(&fit, &tangent, &variances, &shifts);
    for (source, resolution) in sources.iter_mut().zip(resolutions) {
        source.resolution = Some((resolution * grid.spacing()).min(distance(grid.size, [0.0; 2])));
    }
    let widest = variances.iter().copied().fold(variance, f64::max);
    let medium = FittedMedium::of(|quantity, axis| {
        (freedom.medium.contains(quantity) && !fit.atoms.is_empty())
            .then(|| fitted(&fit, &tangent, (quantity, axis), widest, &shifts))
    });
    let is_vague = |&knob: &Knob| {
        let sd = (widest * tangent.covariance(Unknown::Medium(knob), Unknown::Medium(knob))).sqrt();
        sd > 0.4 * knob.doubt(fit.base.physics())
    };
    let vague = freedom.medium.iter().filter(|&quantity| freedom.knobs_of(quantity).iter().any(is_vague)).collect();
    let unseen = Unseen::of(&fit, price.in_variances * variance + allowance);
    Assessed {
        fit,
        sources,
        medium,
        unseen,
        freedom,
        vague,
        structure,
        allowance,
        is_wary,
        runner_up,
        crowded,
        halt,
        diagnosis,
    }
}

/// A quantity of the medium with its error bar, through its slope by each knob.
pub fn fitted(
    fit: &Fit,
    tangent: &Tangent,
    (quantity, axis): (Quantity, usize),
    variance: f64,
    shifts: &Shifts,
) -> Fitted {
    const NUDGE: f64 = 1e-7;
    let value = fit.tuning.value(quantity, axis, fit.base.physics());
    let slope = |knob: Knob| {
        let change = fit.tuning.turned(knob, NUDGE).value(quantity, axis, fit.base.physics()) - value;
        (if quantity == Quantity::Axis { (change + 90.0).rem_euclid(180.0) - 90.0 } else { change }) / NUDGE
    };
    let of_knob =
        |&unknown: &Unknown| if let Unknown::Medium(knob) = unknown { Some((unknown, slope(knob))) } else { None };
    let slopes: Vec<(Unknown, f64)> = tangent.unknowns.iter().filter_map(of_knob).collect();
    let pairs = slopes.iter().flat_map(|a| slopes.iter().map(move |b| a.1 * b.1 * tangent.covariance(a.0, b.0)));
    let moved =
        |shift: &DVector<f64>| slopes.iter().map(|(unknown, slope)| slope * tangent.part(shift, *unknown)).sum::<f64>();
    let held: f64 = shifts.held.iter().map(|(knob, doubt, shift)| (moved(shift) + doubt * slope(*knob)).powi(2)).sum();
    let most = if quantity == Quantity::Axis {
        90.0
    } else {
        1e6 * slopes.iter().map(|(_, slope)| slope.abs()).fold(held.sqrt(), f64::max)
    };
    Fitted { value, sd: (variance * pairs.sum::<f64>() + moved(&shifts.grid).powi(2) + held).sqrt().min(most) }
}

/// `variances` holds that of the noise for each source.
pub fn with_error_bars(fit: &Fit, tangent: &Tangent, variances: &[f64], shifts: &Shifts) -> Vec<Estimate> {
    let (grid, physics) = (fit.model.grid(), fit.model.physics());
    let estimate = |(index, source): (usize, Source)| {
        let (amplitude, sd) = (fit.atoms[index].amplitude.abs(), variances[index].sqrt());
        let (own, moves) = (Unknown::Amplitude(index), [0, 1, TIME].map(|axis| Unknown::Shift(index, axis)));
        let noise = ratio(sd, amplitude).min(1e30).powi(2);
        let moved =
            |shift: &DVector<f64>, axis: usize| ratio(tangent.part(shift, moves[axis]), amplitude).clamp(-1e30, 1e30);
        let covariance = |i: usize, j: usize| {
            noise * tangent.covariance(moves[i], moves[j])
                + shifts.all().map(|shift| moved(shift, i) * moved(shift, j)).sum::<f64>()
        };
        // The size of the grid's shift is better known than its direction.
        let any_direction = 0.25 * (moved(&shifts.grid, 0).powi(2) + moved(&shifts.grid, 1).powi(2));
        let entry = |i: usize, j: usize| {
            (covariance(i, j) + if i == j { any_direction } else { 0.0 }).clamp(-1e100, 1e100)
                * grid.step()[i]
                * grid.step()[j]
        };
        let amplitude_sd =
            (sd * tangent.covariance(own, own).sqrt()).hypot(shifts.covariance(tangent, own, own).sqrt());
        let has_time = tangent.index(moves[TIME]).is_some();
        Estimate {
            position_covariance: Some([[entry(0, 0), entry(0, 1)], [entry(0, 1), entry(1, 1)]]),
            intensity_sd: Some(amplitude_sd * grid.cell_area()),
            time: has_time.then(|| source.time.unwrap_or(physics.release.time)),
            time_sd: has_time.then(|| covariance(TIME, TIME).sqrt().min(1e6 * physics.time)),
            ..Estimate::plain(source)
        }
    };
    fit.sources().into_iter().enumerate().map(estimate).collect()
}

/// The Cramér–Rao bound: the error bars that no unbiased method can beat, for known `sources`
/// under independent noise with the standard deviations `noise_sds`, one for each site.
pub fn cramer_rao(model: &Model, sources: &[Source], noise_sds: &[f64]) -> Vec<Estimate> {
    bound_with(model, sources, noise_sds, Freedom::default()).0
}

/// [`cramer_rao`] if more is unknown than the sources.
pub fn bound_with(
    model: &Model,
    sources: &[Source],
    noise_sds: &[f64],
    freedom: Freedom,
) -> (Vec<Estimate>, FittedMedium) {
    let weighing = Weighing::stated(noise_sds);
    let variance = (noise_sds[0] * weighing.weight(0)).powi(2);
    let origins: Vec<_> = sources.iter().map(|source| model.physics().origin(source)).collect();
    let mut fit = Fit::new(model, Arc::new(vec![0.0; noise_sds.len()].into()), weighing).moved_to(&origins);
    fit.tuning = fit.tuning.freed(freedom);
    for (atom, source) in fit.atoms.iter_mut().zip(sources) {
        atom.amplitude = source.intensity / model.grid().cell_area();
    }
    let tangent = fit.tangent(freedom);
    let shifts = Shifts::none(&tangent);
    let medium = FittedMedium::of(|quantity, axis| {
        freedom.medium.contains(quantity).then(|| fitted(&fit, &tangent, (quantity, axis), variance, &shifts))
    });
    (with_error_bars(&fit, &tangent, &vec![variance; sources.len()], &shifts), medium)
}
