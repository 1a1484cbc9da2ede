//! How far a residual is from independent noise.

use std::ops::Range;

use crate::base::vector::{self, ratio};
use crate::recovery::Model;
use crate::recovery::fit::{Atom, Fit, LEAST_VISIBILITY};

/// The median of a normal variable's square, over its variance.
const MEDIAN_SQUARE: f64 = 0.455;
/// A spread that rests on fewer independent values than this says nothing.
const FEWEST_PATCHES: f64 = 8.0;

/// The residual carried back to the nodes, over the trace that a source would leave there. Its
/// square is what one more source would gain. Under independent noise it has the noise's spread.
pub struct Echo(pub Vec<f64>);

#[derive(Clone, Copy, Default)]
pub struct Structure {
    /// The part of the misfit that neighbouring readings have in common; 0 if chance explains it.
    pub shared: f64,
    /// The residual's power at the scale of a plume over that of independent noise: 1 or more.
    pub inflation: f64,
}

impl Echo {
    pub fn of(fit: &Fit, residual: &[f64]) -> Self {
        Self::under(fit, residual, &fit.rough(), fit.guide())
    }

    /// For sources of `model`, with the lengths of the traces in `guide`.
    pub fn under(fit: &Fit, residual: &[f64], model: &Model, guide: &Model) -> Self {
        let (pull, sensitivity) = rayon::join(
            || model.scatter_back(fit.data.projection.weigh(residual.to_vec())),
            || fit.weighing().sensitivity(guide),
        );
        // A wider plume is a shorter one.
        let widening = model.physics().plume_width() / guide.physics().plume_width();
        let height = |(node, (pull, length)): (usize, (f64, &f64))| {
            if guide.visibility(node) >= LEAST_VISIBILITY { widening * ratio(pull, *length) } else { 0.0 }
        };
        Self(pull.into_iter().zip(sensitivity.iter()).enumerate().map(height).collect())
    }

    /// The variance that it has away from the sources, which flatten it, and the number of
    /// independent patches behind that. The median is blind to a few sources that are still missing.
    pub fn clutter(&self, fit: &Fit) -> Option<(f64, f64)> {
        let (grid, physics) = (fit.model.grid(), fit.model.physics());
        // The echo of a few wells, or of a leak, is not made of patches a plume wide.
        if fit.model.has_logs() || physics.release.is_steady() {
            return None;
        }
        let width = physics.widest_plume() / grid.spacing();
        let stride = (grid.len() / 3000) | 1;
        let is_far = |at: [f64; 2], atom: &Atom| {
            (at[0] - atom.at[0]).powi(2) + (at[1] - atom.at[1]).powi(2) > 4.0 * width * width
        };
        let is_free = |node: &usize| {
            fit.guide().visibility(*node) > 0.25 && fit.atoms.iter().all(|atom| is_far(grid.node(*node), atom))
        };
        let squares: Vec<f64> =
            (0..grid.len()).step_by(stride).filter(is_free).map(|node| self.0[node].powi(2)).collect();
        let patches =
            ((stride * squares.len()) as f64 / (std::f64::consts::TAU * width * width)).min(0.5 * fit.spare_readings());
        Some((vector::median(squares)? / MEDIAN_SQUARE, patches)).filter(|_| patches >= FEWEST_PATCHES)
    }
}

impl Structure {
    pub fn of(fit: &Fit, echo: &Echo) -> Self {
        let near = Self::between_neighbours(fit);
        let Some((variance, patches)) = echo.clutter(fit) else { return near };
        let inflation = ratio(variance, fit.noise_variance());
        // Faint clutter is lost among neighbours, but adds up over a plume.
        if near.shared == 0.0 && inflation.ln() <= 6.0 / patches.sqrt() + 0.2 {
            return near;
        }
        let spread_out = (patches * (variance - fit.noise_variance())).min(fit.misfit);
        Self { shared: near.shared.max(spread_out), inflation: near.inflation.max(inflation) }
    }

    /// From the products of residuals that share a box the size of a plume.
    pub fn between_neighbours(fit: &Fit) -> Self {
        /// Standard deviations; the statistic's tail is heavier than a normal one.
        const SIGNIFICANT: f64 = 6.0 * std::f64::consts::SQRT_2;
        let (all, variance) = (Products::of(fit, f64::INFINITY), fit.noise_variance());
        // Noise that is larger in some boxes makes larger products by chance, and a few huge residuals
        // can drown all others. Wells are too few to show either.
        let holds_up = |products: &Products| products.sum > SIGNIFICANT * products.squares.max(0.0).sqrt();
        let is_real = all.sum > SIGNIFICANT * variance * all.pairs.sqrt()
            && (fit.model.has_few_readings() || holds_up(&all) || holds_up(&Products::of(fit, variance.sqrt())));
        if is_real {
            Self { shared: all.shared, inflation: 1.0 + ratio(all.sum, fit.misfit) }
        } else {
            Self { shared: 0.0, inflation: 1.0 }
        }
    }
}

/// Of all pairs of residuals within a box.
#[derive(Default)]
struct Products {
    pairs: f64,
    sum: f64,
    squares: f64,
    /// Each box's mean product times its number of readings.
    shared: f64,
}

impl Products {
    /// No residual counts for more than `largest`.
    fn of(fit: &Fit, largest: f64) -> Self {
        let (grid, sites) = (fit.model.grid(), fit.model.sites());
        let apart = (grid.area() * sites.epochs().len().max(1) as f64 / sites.len() as f64).sqrt();
        let apart = if fit.model.has_logs() { 0.0 } else { apart };
        let side = fit
            .model
            .physics()
            .plume_width()
            .min(grid.area().sqrt() / 8.0)
            .max(2.0 * apart)
            .max(0.5 * grid.spacing() * f64::from(fit.model.has_logs()));
        let [across, up] = grid.size.map(|length| (length / side) as usize + 2);
        let add_period = |all: Self, readings: Range<usize>| {
            let mut boxes = vec![[0.0; 4]; across * up];
            for index in readings {
                let (site, residual) = (sites.position(index), fit.residual[index].max(-largest).min(largest));
                let [i, j] = [0, 1].map(|axis| ((site[axis] - grid.origin[axis]) / side + 1e-6) as usize);
                let sums = &mut boxes[j * across + i];
                *sums = [sums[0] + 1.0, sums[1] + residual, sums[2] + residual.powi(2), sums[3] + residual.powi(4)];
            }
            all.with_boxes(boxes)
        };
        periods(&fit.model).into_iter().fold(Self::default(), add_period)
    }

    /// Each box has its count, and the sums of the first, second and fourth powers.
    fn with_boxes(self, boxes: Vec<[f64; 4]>) -> Self {
        boxes.into_iter().fold(self, |all, [count, sum, squares, fourths]| Self {
            pairs: all.pairs + count * (count - 1.0),
            sum: all.sum + sum * sum - squares,
            squares: all.squares + squares * squares - fourths,
            shared: all.shared + (sum * sum - squares) / (count - 1.0).max(1.0),
        })
    }
}

/// Runs of readings that lie close in time: each frame of a film, or the visits to wells while a plume passes.
fn periods(model: &Model) -> Vec<Range<usize>> {
    const FEWEST_VISITS: usize = 4;
    let (epochs, passing) = (model.sites().epochs(), model.physics().passing_time());
    if !model.has_logs() {
        return if epochs.is_empty() {
            std::iter::once(0..model.sites().len()).collect()
        } else {
            epochs.iter().map(|epoch| epoch.readings.clone()).collect()
        };
    }
    let span = epochs[epochs.len() - 1].time - epochs[0].time;
    let visits = (model.sites().len() / model.places()).max(1);
    let length = (2.0 * passing).max(span * FEWEST_VISITS as f64 / visits as f64);
    let period = |time: f64| ((time - epochs[0].time) / length) as usize;
    epochs
        .chunk_by(|a, b| period(a.time) == period(b.time))
        .map(|run| run[0].readings.start..run[run.len() - 1].readings.end)
        .collect()
}

/// What the residual holds under a source's plume beyond independent noise of variance `grain`:
/// clutter there, or the sign of a spot that has not quite the model's shape.
pub fn blemish(fit: &Fit, atom: &Atom, grain: f64) -> f64 {
    let top = vector::largest(&atom.trace);
    // A window twice as wide as the plume.
    let under = atom.trace.iter().zip(&fit.residual).filter(|(trace, _)| trace.abs() > 1e-5 * top);
    let (area, squares) = under.fold((0.0, 0.0), |(area, squares), (trace, residual)| {
        let window = (trace.abs() / top).sqrt().sqrt();
        (area + window, squares + window * residual * residual)
    });
    (squares - (area + 2.0 * f64::sqrt(area)) * grain).max(0.0)
}
