//! Error bars: σ̂²(JᵀC⁻¹J)⁻¹ for the noise, plus the shifts that no residual shows.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::constants::*;
use super::fit::{Atom, Fit, Free, Parameter, TIME, Unknown};
use super::noise::{Correlation, Field, Likelihood, Observed};
use super::remedy::Diagnosis;
use super::search::{
    Discrepancy, Hypothesis, Rules, Search, Stop, Trial, heavy_tails, penalty_of_source, wald_statistics,
};
use super::{Estimate, Fitted, FittedMedium, Model, Unseen, WarningThresholds};
use crate::base::vector::{self, ratio};
use crate::base::{Point, distance};
use crate::scenario::{Quantity, Solver, Source};

/// A fit with all that the result and its warnings are made from.
pub struct Assessed {
    pub fit: Fit,
    /// In the order of the fit's atoms.
    pub sources: Vec<Estimate>,
    pub medium: FittedMedium,
    pub unseen: Option<Unseen>,
    /// What was fitted, but is known hardly better than a guess.
    pub vague: Vec<Quantity>,
    /// The correlated part of the residual, as a share of the signal.
    pub structure: Option<f64>,
    /// How many readings count as one in the error bars, if their errors come in clusters.
    pub design_effect: Option<f64>,
    /// The number of sources in a runner-up that has another.
    pub runner_up: Option<usize>,
    /// A source that would not have been found at half its intensity.
    pub faint: Option<usize>,
    /// The estimated error of the grid, as a share of the signal.
    pub grid_error: f64,
    pub crowded: bool,
    pub score: f64,
    pub stop: Stop,
    pub diagnosis: Option<Diagnosis>,
}

/// The covariance of a fit's unknowns.
struct Posterior<'a> {
    fit: &'a Fit,
    covariance: DMatrix<f64>,
    /// For each parameter that is held: its prior deviation, and how being wrong by so much moves the unknowns.
    held: Vec<(Parameter, f64, DVector<f64>)>,
}

impl Unseen {
    /// A source must lower the misfit by `fall`. `None` if nothing at all can be seen.
    fn of(fit: &Fit, fall: f64) -> Option<Self> {
        let is_given = fit.model.is_same(&fit.base) && !fit.model.physics().needs_series();
        let model = if is_given || !fit.model.physics().has_plumes() { fit.base.clone() } else { fit.model.coarse() };
        let (grid, is_weighted) = (model.grid(), fit.noise().law.kind != crate::scenario::Errors::Equal);
        let weights = || (0..fit.readings()).map(|k| fit.likelihood.weight(k, fit.fitted[k])).collect::<Vec<_>>();
        let weighted = is_weighted.then(|| model.probe_sensitivity(8, Some(&weights())));
        let lengths = weighted.as_deref().unwrap_or_else(|| model.sensitivity());
        let open = (0..grid.len()).step_by((grid.len() / 2000) | 1).filter(|&node| !model.is_solid(grid.node(node)));
        let share = WarningThresholds::default().detection_limit_share;
        let faint = vector::quantile(open.map(|node| lengths[node]).collect(), 1.0 - share)?;
        // A wider plume is a shorter one, and random fields explain a part of any.
        let widening = fit.model.physics().plume_width() / model.physics().plume_width();
        let masking =
            |column: &super::noise::Column| ratio(vector::norm(column.values()), column.sum_of_squares().sqrt());
        let masking = fit.jacobian().columns[..fit.atoms.len()].iter().map(masking).reduce(f64::min).unwrap_or(1.0);
        let intensity =
            fall.sqrt() * widening * masking / faint.max(1e-9 * vector::largest(lengths)) * grid.cell_area();
        Some(Self { intensity, share }).filter(|_| intensity.is_finite())
    }
}

/// The part of the residual that the random fields explain, over the signal.
fn structure(fit: &Fit) -> Option<f64> {
    let explained = vector::sum_of_squares(fit.residual.values())
        - vector::sum_of_squares(&fit.likelihood.independent_part(&fit.residual));
    let share =
        ratio(explained.max(0.0), vector::sum_of_squares(fit.residual.values())).sqrt() * fit.relative_residual();
    (fit.noise().fields.count() > 0).then_some(share.min(1.0))
}

impl Assessed {
    /// For stage two's sources, which have no error bars. They may be half a cell off along each
    /// axis through no fault of the model, and the residual that leaves is allowed for.
    pub fn on_nodes(fit: Fit, rules: Rules, crowded: bool) -> Self {
        let energy: f64 = fit.atoms.iter().map(Atom::energy).sum();
        let allowed = (energy * (0.5 / fit.reach()).powi(2)).min(0.02 * vector::sum_of_squares(&fit.signal()));
        let share = |fall: f64| (ratio(fall, fit.misfit).sqrt() * fit.relative_residual()).min(1.0);
        let structure = (fit.misfit > 2.0 * allowed).then(|| rules.judge(fit.clone()).correlated_misfit()).flatten();
        Self {
            sources: fit.sources().into_iter().map(Estimate::plain).collect(),
            structure: structure.filter(|fall| *fall > 2.0 * allowed).map(share),
            fit,
            medium: FittedMedium::default(),
            unseen: None,
            vague: Vec::new(),
            design_effect: None,
            runner_up: None,
            faint: None,
            grid_error: 0.0,
            crowded,
            score: f64::INFINITY,
            stop: Stop::Converged,
            diagnosis: None,
        }
    }
}

/// `given` is any fit under the scenario as it is.
pub fn assess(search: Search, stop: Stop, given: &Fit, solver: &Solver) -> Assessed {
    let (best, rules) = (search.best.clone(), search.rules);
    let is_near = |trial: &&Trial| trial.score < best.score + 0.5 * NEAR * best.caution * penalty_of_source(&best.fit);
    let diagnosis =
        Diagnosis::of(rules.given, &best.fit, search.tried.iter().filter(is_near).map(|trial| trial.setting), solver);
    let answer = if diagnosis.is_some() { Arc::new(search.within_scenario(given)) } else { best.clone() };
    let polish = |fit: Fit, _| {
        let slid = fit.relinearised().slide(PRECISION, MOST_STEPS, &mut |_, _| true);
        if slid.atoms.len() == fit.atoms.len() { slid } else { fit }
    };
    let rounds = if diagnosis.is_some() { 0 } else { 1 + 2 * answer.fit.noise().fields.count().min(1) };
    let fit = (0..rounds).fold(answer.fit.clone(), polish).relinearised();
    let discrepancy = if diagnosis.is_none() && stop == Stop::Converged {
        search.discrepancy.values.clone()
    } else {
        Discrepancy::of(&fit).values
    };
    let grid_error = ratio(vector::norm(discrepancy.values()), vector::norm(&fit.signal()));
    // Student's correction for a variance estimated from few readings, to first order.
    let design_effect = fit.measured_design_effect().filter(|_| fit.noise().fields.count() == 0);
    let variance = fit.noise_variance() * (1.0 + 3.0 / fit.spare_readings()) * design_effect.unwrap_or(1.0);
    let (grid, jacobian, penalty) = (fit.model.grid(), fit.jacobian(), answer.caution * penalty_of_source(&fit));
    let heavy_tails = heavy_tails(fit.noise().fields, design_effect.is_some());
    let (mut posterior, shift) =
        (Posterior::of(&fit, variance * heavy_tails), jacobian.explain(&fit.whiten(&[discrepancy])[0]).0);
    let vague = fit.free.quantities.iter().filter(|&quantity| posterior.is_vague(quantity)).collect();
    posterior.covariance += &shift * shift.transpose();
    let mut sources = posterior.sources();
    // The part of an uneven flow that all readings share moves the plume as another source would. It is taken to be
    // as large as the part by which they differ.
    let size = fit.noise().fields.sizes[Field::UnevenFlow as usize];
    let shared = if size > 0.0 {
        size * size * variance * Correlation::VARIANCE * fit.loadings(Default::default()).mean_square_age()
    } else {
        0.0
    };
    for (index, (source, curvature)) in sources.iter_mut().zip(answer.curvatures()).enumerate() {
        let amplitude = fit.atoms[index].amplitude;
        let by_grid = [0, 1]
            .map(|axis| ratio(jacobian.part(&shift, Unknown::Shift(index, axis)), amplitude.abs()) * grid.step()[axis]);
        // The size of the grid's shift is better known than its direction.
        let any_direction = shared + (0.5 * distance(by_grid, [0.0; 2])).min(1e50).powi(2);
        let toward = toward_rival(source.position, &search.tried, &best);
        for (i, row) in source.position_covariance.iter_mut().flatten().enumerate().take(grid.axes()) {
            (0..grid.axes()).for_each(|j| row[j] += toward[i] * toward[j] + if i == j { any_direction } else { 0.0 });
        }
        let resolution = curvature.resolution(amplitude, penalty * fit.variance()) * grid.spacing();
        source.resolution = Some(resolution.min(distance(grid.size, [0.0; 2])));
    }
    let rises = wald_statistics(&fit, &fit.linear().covariance());
    Assessed {
        medium: posterior.medium(),
        unseen: Unseen::of(&fit, penalty * fit.variance()),
        structure: structure(&fit),
        design_effect,
        runner_up: search
            .tried
            .iter()
            .filter(is_near)
            .map(|trial| trial.sources.len())
            .find(|count| *count != best.sources()),
        faint: rises
            .iter()
            .position(|rise| {
                *rise < 4.0 * penalty * fit.variance() / if rises.len() == 1 { fit.design_effect() } else { 1.0 }
            })
            .filter(|_| diagnosis.is_none()),
        crowded: !fit.atoms.is_empty() && fit.atoms.len() >= rules.most_sources,
        sources,
        vague,
        grid_error,
        score: best.score,
        stop,
        diagnosis,
        fit,
    }
}

/// The way to where a runner-up with as many sources has this one, times the root of that one's odds: the largest term
/// of an average over the models.
fn toward_rival(position: Point, rivals: &[Trial], best: &Hypothesis) -> Point {
    let way = |trial: &Trial| {
        let (lag, others) = (trial.score - best.score, &trial.sources);
        let nearest = others
            .iter()
            .map(|other| other.position)
            .min_by(|a, b| distance(*a, position).total_cmp(&distance(*b, position)))?;
        let weight = (1.0 / (1.0 + (0.5 * lag).exp())).sqrt();
        (others.len() == best.sources() && lag > 0.0)
            .then(|| [0, 1].map(|axis| weight * (nearest[axis] - position[axis])))
    };
    rivals
        .iter()
        .filter_map(way)
        .max_by(|a, b| distance(*a, [0.0; 2]).total_cmp(&distance(*b, [0.0; 2])))
        .unwrap_or_default()
}

impl<'a> Posterior<'a> {
    fn of(fit: &'a Fit, variance: f64) -> Self {
        let held = |parameter: Parameter| {
            let (prior, slope) = (parameter.range(fit.base.physics()).prior, fit.slope_by(parameter, &fit.base));
            (parameter, prior, fit.jacobian().explain(&fit.whiten(&[slope.into()])[0]).0 * -prior)
        };
        let quantities = fit.free.held.iter().filter(|_| !fit.atoms.is_empty());
        let held = quantities.flat_map(|quantity| fit.free.parameters_of(quantity)).map(held).collect();
        Self { fit, covariance: fit.jacobian().covariance() * variance, held }
    }

    fn between(&self, one: Unknown, other: Unknown) -> f64 {
        let Some((i, j)) = self.fit.jacobian().index(one).zip(self.fit.jacobian().index(other)) else { return 0.0 };
        self.covariance[(i, j)] + self.held.iter().map(|(.., shift)| shift[i] * shift[j]).sum::<f64>()
    }

    fn is_vague(&self, quantity: Quantity) -> bool {
        let is_vague = |&one: &Parameter| {
            self.between(Unknown::Medium(one), Unknown::Medium(one)).sqrt()
                > WarningThresholds::default().vague_quantity * one.range(self.fit.base.physics()).prior
        };
        self.fit.free.parameters_of(quantity).iter().any(is_vague)
    }

    fn sources(&self) -> Vec<Estimate> {
        let (grid, physics) = (self.fit.model.grid(), self.fit.model.physics());
        let estimate = |(index, source): (usize, Source)| {
            let (own, moves) = (Unknown::Amplitude(index), [0, 1, TIME].map(|axis| Unknown::Shift(index, axis)));
            let amplitude = self.fit.atoms[index].amplitude.abs();
            let of_moves = |i: usize, j: usize| {
                ratio(ratio(self.between(moves[i], moves[j]), amplitude), amplitude).clamp(-1e100, 1e100)
            };
            let has_time = self.fit.free.has_own_times();
            Estimate {
                position_covariance: Some(
                    [0, 1].map(|i| [0, 1].map(|j| of_moves(i, j) * grid.step()[i] * grid.step()[j])),
                ),
                intensity_sd: Some(self.between(own, own).min(1e300).sqrt() * grid.cell_area()),
                time: has_time.then(|| source.time.unwrap_or(physics.release.time)),
                time_sd: has_time.then(|| of_moves(TIME, TIME).sqrt().min(1e6 * physics.time)),
                ..Estimate::plain(source)
            }
        };
        self.fit.sources().into_iter().enumerate().map(estimate).collect()
    }

    /// Each quantity with its error bar, through its slope by each parameter.
    fn medium(&self) -> FittedMedium {
        let (fit, given) = (self.fit, self.fit.base.physics());
        let fitted = |quantity: Quantity, axis: usize| {
            let value = fit.parameters.value(quantity, axis, given);
            // A width or a spread is the root of its parameter, so near 0 its slope is taken over the error bar.
            let slope = |parameter: Parameter| {
                let own = Unknown::Medium(parameter);
                let nudge = if matches!(parameter, Parameter::Width | Parameter::Spread) {
                    self.between(own, own).sqrt().min(if parameter == Parameter::Width { 1e6 } else { 10.0 })
                } else {
                    0.0
                }
                .max(1e-7);
                let change = fit.parameters.plus(parameter, nudge).value(quantity, axis, given) - value;
                (if quantity == Quantity::Axis { (change + 90.0).rem_euclid(180.0) - 90.0 } else { change }) / nudge
            };
            let mut slopes = DVector::zeros(self.covariance.nrows());
            for parameter in fit.free.parameters() {
                fit.jacobian()
                    .index(Unknown::Medium(parameter))
                    .into_iter()
                    .for_each(|index| slopes[index] = slope(parameter));
            }
            let by_held = |(parameter, prior, shift): &(Parameter, f64, DVector<f64>)| {
                let own = match parameter {
                    Parameter::Width => {
                        (fit.parameters.plus(*parameter, *prior).value(quantity, axis, given) - value) / prior
                    }
                    _ => slope(*parameter),
                };
                (slopes.dot(shift) + prior * own).powi(2)
            };
            let held: f64 = self.held.iter().map(by_held).sum();
            let most = if quantity == Quantity::Axis { 90.0 } else { 1e6 * slopes.amax().max(held.sqrt()) };
            Fitted { value, sd: (slopes.dot(&(&self.covariance * &slopes)).max(0.0) + held).sqrt().min(most) }
        };
        FittedMedium::of(|quantity, axis| {
            (fit.free.quantities.contains(quantity) && !fit.atoms.is_empty()).then(|| fitted(quantity, axis))
        })
    }
}

/// The Cramér–Rao bound: the error bars that no unbiased method can beat, for known `sources`
/// under independent noise with the standard deviations `noise_sds`, one for each site.
pub fn cramer_rao(model: &Model, sources: &[Source], noise_sds: &[f64]) -> Vec<Estimate> {
    bound_with(model, sources, noise_sds, Free::default()).0
}

/// [`cramer_rao`] if more is unknown than the sources.
pub fn bound_with(model: &Model, sources: &[Source], noise_sds: &[f64], free: Free) -> (Vec<Estimate>, FittedMedium) {
    let blank = Observed { sds: Some(noise_sds.to_vec()), ..vec![0.0; noise_sds.len()].into() };
    let fit = Fit::elsewhere(model, sources, Likelihood::new(Arc::new(blank), Vec::new(), 0.0), free);
    let posterior =
        Posterior { held: Vec::new(), ..Posterior::of(&fit, (noise_sds[0] * fit.likelihood.stated_weight(0)).powi(2)) };
    (posterior.sources(), posterior.medium())
}
