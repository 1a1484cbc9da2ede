//! Error bars: σ̂²(JᵀJ)⁻¹ for the noise, plus the shift that discretisation error causes.

use std::collections::BTreeMap;

use super::fit::{Fit, Freedom, Tangent};
use super::mismatch::Mismatch;
use super::refine::Refined;
use super::{Estimate, Fitted, Model};
use crate::base::vector::{ratio, sum_of_squares};
use crate::base::{Point, distance};
use crate::scenario::Source;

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

/// How far the residual is from independent noise.
#[derive(Clone, Copy, Default)]
pub struct Structure {
    /// The part of the misfit that neighbouring readings have in common; 0 if chance explains it.
    pub shared: f64,
    /// The residual's power at the scale of a plume, beyond that of independent noise, over it.
    pub excess: f64,
}

impl Structure {
    /// Sums the products of residuals that share a box the size of a plume.
    fn of(fit: &Fit) -> Self {
        /// Standard deviations; the statistic's tail is heavier than a normal one.
        const SIGNIFICANT: f64 = 6.0;
        let (grid, sites) = (fit.model.grid(), fit.model.sites());
        let apart = (grid.area() / sites.len() as f64).sqrt();
        let side = fit.model.physics().plume_width().min(grid.area().sqrt() / 8.0).max(2.0 * apart) / grid.spacing();
        let mut boxes: BTreeMap<[i64; 2], [f64; 3]> = BTreeMap::new();
        for (site, residual) in sites.positions().zip(&fit.residual) {
            let sums = boxes.entry(grid.in_cells(site).map(|x| (x / side + 1e-6) as i64)).or_default();
            *sums = [sums[0] + 1.0, sums[1] + residual, sums[2] + residual * residual];
        }
        let (mut products, mut pairs, mut shared) = (0.0, 0.0, 0.0);
        for [count, sum, squares] in boxes.into_values() {
            products += sum * sum - squares;
            pairs += count * (count - 1.0);
            shared += (sum * sum - squares) / (count - 1.0).max(1.0);
        }
        if products <= SIGNIFICANT * fit.noise_variance() * (2.0 * pairs).sqrt() {
            return Self::default();
        }
        Self { shared, excess: ratio(products, fit.misfit) }
    }
}

/// A fit with all that the result and its warnings are made from.
pub struct Assessed {
    pub fit: Fit,
    /// In the order of the fit's atoms.
    pub sources: Vec<Estimate>,
    pub diffusivity_scale: Option<Fitted>,
    pub structure: Structure,
    /// The part of the misfit that the method's own error may account for.
    pub allowance: f64,
    pub runner_up: f64,
    pub crowded: bool,
    pub mismatch: Option<Mismatch>,
}

impl Assessed {
    /// For stage two's sources, which have no error bars. They may be half a cell off along each
    /// axis through no fault of the model, and the residual that leaves is allowed for.
    pub fn on_nodes(fit: Fit, crowded: bool) -> Self {
        let half_cell_off =
            |atom: &super::fit::Atom| (0.5 * atom.amplitude / fit.reach()).powi(2) * sum_of_squares(&atom.column);
        let allowance = fit.atoms.iter().map(half_cell_off).sum::<f64>().min(0.02 * sum_of_squares(&fit.target));
        let sources = fit.sources().into_iter().map(Estimate::plain).collect();
        Self {
            structure: Structure::of(&fit),
            fit,
            sources,
            diffusivity_scale: None,
            allowance,
            runner_up: 0.0,
            crowded,
            mismatch: None,
        }
    }
}

pub fn assess(refined: Refined) -> Assessed {
    let Refined { fit, tangent, discrepancy, allowance, resolutions, runner_up, crowded, mismatch } = refined;
    let structure = Structure::of(&fit);
    // Student's correction for a variance estimated from few readings, to first order.
    let variance = fit.noise_variance() * (1.0 + structure.excess) * (1.0 + 3.0 / fit.spare_readings());
    let shift = tangent.explain(&discrepancy);
    let grid = fit.model.grid();
    let mut sources = with_error_bars(&fit, &tangent, variance, shift.as_slice());
    for (source, resolution) in sources.iter_mut().zip(resolutions) {
        source.resolution = Some((resolution * grid.spacing()).min(distance(grid.size, [0.0; 2])));
    }
    let last = 3 * fit.atoms.len();
    let diffusivity_scale = shift.get(last).map(|shift| {
        let relative = (variance * tangent.covariance(last, last) + shift * shift).sqrt();
        Fitted { value: fit.scale, sd: fit.scale * relative.min(1e6) }
    });
    Assessed { fit, sources, diffusivity_scale, structure, allowance, runner_up, crowded, mismatch }
}

fn with_error_bars(fit: &Fit, tangent: &Tangent, variance: f64, shift: &[f64]) -> Vec<Estimate> {
    let grid = fit.model.grid();
    let estimate = |(index, source): (usize, Source)| {
        let (first, amplitude) = (3 * index, fit.atoms[index].amplitude);
        let noise = ratio(variance.sqrt(), amplitude.abs()).min(1e30).powi(2);
        let moved = [1, 2].map(|k| ratio(shift[first + k], amplitude.abs()).clamp(-1e6, 1e6));
        let entry = |i: usize, j: usize| {
            // The size of the shift is better known than its direction.
            let any_direction = if i == j { 0.25 * (moved[0].powi(2) + moved[1].powi(2)) } else { 0.0 };
            let in_cells =
                noise * tangent.covariance(first + 1 + i, first + 1 + j) + moved[i] * moved[j] + any_direction;
            in_cells.clamp(-1e100, 1e100) * grid.step()[i] * grid.step()[j]
        };
        let amplitude_sd = (variance.sqrt() * tangent.covariance(first, first).sqrt()).hypot(shift[first]);
        Estimate {
            position_covariance: Some([[entry(0, 0), entry(0, 1)], [entry(0, 1), entry(1, 1)]]),
            intensity_sd: Some(amplitude_sd * grid.cell_area()),
            ..Estimate::plain(source)
        }
    };
    fit.sources().into_iter().enumerate().map(estimate).collect()
}

/// The Cramér–Rao bound: the error bars that no unbiased method can beat, for known `sources`
/// under independent noise of standard deviation `noise_sd`.
pub fn cramer_rao(model: &Model, sources: &[Source], noise_sd: f64) -> Vec<Estimate> {
    let grid = model.grid();
    let positions: Vec<Point> = sources.iter().map(|source| grid.in_cells(source.position)).collect();
    let mut fit = Fit::empty(model, &vec![0.0; model.sites().len()]).moved_to(&positions);
    for (atom, source) in fit.atoms.iter_mut().zip(sources) {
        atom.amplitude = source.intensity / grid.cell_area();
    }
    with_error_bars(&fit, &fit.tangent(Freedom::default()), noise_sd * noise_sd, &vec![0.0; 3 * sources.len()])
}
