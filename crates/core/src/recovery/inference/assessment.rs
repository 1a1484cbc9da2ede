//! From the end of a search to an answer with error bars, and the facts that its warnings are made from.

use std::sync::Arc;

use nalgebra::DVector;

use super::covariance::Covariance;
use super::detection;
use super::estimate::{Estimate, FittedMedium, Unseen};
use super::remedy::Diagnosis;
use crate::base::vector::{self, ratio};
use crate::base::{Point, distance};
use crate::recovery::column::Column;
use crate::recovery::fit::{Atom, Clusters, Fit, Parameter, Unknown, residual};
use crate::recovery::likelihood::fields::{Field, SPLINE_VARIANCE};
use crate::recovery::likelihood::{Dispersion, NoiseModel};
use crate::recovery::optimise::minimise;
use crate::recovery::optimise::noise::{Lattice, tuned, with_field};
use crate::recovery::search::{GridError, Hypothesis, Rules, Search, Stop, Trial};
use crate::recovery::specification::Specification;
use crate::scenario::{Errors, Quantity, Solver};

pub struct Assessed {
    pub fit: Fit,
    /// The sources, in the order of the fit's atoms.
    pub sources: Vec<Estimate>,
    pub medium: FittedMedium,
    pub unseen: Option<Unseen>,
    /// Each fitted quantity, with its standard deviation as a share of that of a rough guess.
    pub doubts: Vec<(Quantity, f64)>,
    /// The correlated part of the residual, as a share of the signal.
    pub structure: Option<f64>,
    /// How many readings count as one in the error bars, if their errors come in clusters.
    pub design_effect: Option<f64>,
    /// The number of sources in a hypothesis that has another number, and scores almost as well.
    pub runner_up: Option<usize>,
    /// A source that would not have been found at half its intensity.
    pub faint: Option<usize>,
    /// The estimated error that the grid makes in the signal.
    pub grid_error: Column,
    /// Whether there are as many sources as are allowed.
    pub crowded: bool,
    /// The score of the best hypothesis. The paper's method has none.
    pub score: f64,
    pub stop: Stop,
    pub diagnosis: Option<Diagnosis>,
}

impl Assessed {
    /// Assesses the sources of stage two, which have no error bars.
    pub fn on_nodes(fit: Fit, rules: &Rules, crowded: bool) -> Self {
        // The sources may be half a cell off along each axis through no fault of the model, and the residual that this
        // leaves is allowed for, up to a seventh of the signal's norm.
        let energy: f64 = fit.atoms.iter().map(Atom::energy).sum();
        let of_nodes = energy * (0.5 / fit.plume_width_in_cells()).powi(2);
        let allowed = 2.0 * of_nodes.min(0.02 * vector::sum_of_squares(&fit.signal()));
        let clutter = (fit.misfit > allowed)
            .then(|| Hypothesis::new(fit.clone(), &rules.criterion).evident_clutter(&rules.settings));
        let correlated = clutter.flatten().map(|clutter| clutter.explained).filter(|explained| *explained > allowed);
        Self {
            sources: fit.sources().into_iter().map(Estimate::plain).collect(),
            structure: correlated.map(|part| (ratio(part, fit.misfit).sqrt() * residual::relative(&fit)).min(1.0)),
            fit,
            medium: FittedMedium::default(),
            unseen: None,
            doubts: Vec::new(),
            design_effect: None,
            runner_up: None,
            faint: None,
            grid_error: Column::default(),
            crowded,
            score: f64::INFINITY,
            stop: Stop::Converged,
            diagnosis: None,
        }
    }

    /// Returns the error of the grid as a share of the signal.
    pub fn relative_grid_error(&self) -> f64 {
        ratio(vector::norm(self.grid_error.values()), vector::norm(&self.fit.signal()))
    }

    /// Assesses the best hypothesis of a search. `stated` is any fit under the scenario as it is stated.
    pub fn after(search: &Search, stop: Stop, stated: &Fit, solver: &Solver) -> Self {
        let (best, rules, criterion) = (search.best(), &search.rules, &search.rules.criterion);
        let margin = rules.settings.close_rival * best.score.correction * criterion.further_source(&best.fit);
        let close_rivals = || search.trials().iter().filter(|trial| trial.score < best.total() + margin);
        let diagnosis =
            Diagnosis::of(criterion.stated, &best.fit, close_rivals().map(|trial| trial.specification), solver);

        let is_stated = Specification::of(&best.fit) == criterion.stated;
        let (answer, fit) = answer_of(search, stated);
        let fit = fit.relinearised();
        let is_up_to_date = is_stated && stop == Stop::Converged;
        let grid_error = if is_up_to_date { search.grid_error().values.clone() } else { GridError::of(&fit).values };

        let clusters = Clusters::of(&fit).filter(|_| !fit.noise().fields.have_flaws());
        let design_effect = clusters.and_then(|clusters| clusters.design_effect());
        // This is Student's correction for a variance that is estimated from few readings, to first order.
        let student = 1.0 + 3.0 / residual::degrees_of_freedom(&fit);
        let variance = residual::unbiased_variance(&fit) * student * design_effect.unwrap_or(1.0);
        let heavy_tails = criterion.heavy_tails(fit.noise().fields, design_effect);
        let mut covariance = Covariance::from_noise(&fit, variance * heavy_tails).with_held_parameters();
        let doubts =
            fit.free.quantities.iter().map(|quantity| (quantity, covariance.relative_doubt(quantity))).collect();
        let grid_shift = fit.jacobian().regress(&fit.whiten(std::slice::from_ref(&grid_error))[0]).coefficients;
        covariance.add_shift(&grid_shift);

        // A further source is found if it reduces the misfit by this much.
        let detectable = answer.score.correction * criterion.further_source(&fit) * fit.variance();
        let (grid, of_flow, mut sources) =
            (fit.model.grid(), variance_from_shared_flow(&fit, variance), covariance.sources());
        for (index, (source, curvature)) in sources.iter_mut().zip(answer.curvatures()).enumerate() {
            let in_any_direction = of_flow + variance_from_grid(&fit, &grid_shift, index);
            widen(source, grid.axes(), in_any_direction, toward_rival(source.position, search.trials(), best));
            let resolution = curvature.resolution(fit.atoms[index].amplitude, detectable) * grid.spacing();
            source.resolution = Some(resolution.min(distance(grid.size, [0.0; 2])));
        }
        Self {
            medium: covariance.medium(),
            unseen: detection::limit(&fit, detectable),
            structure: residual::correlated_share(&fit),
            runner_up: close_rivals().map(|trial| trial.sources.len()).find(|count| *count != best.sources()),
            faint: faint_source(&fit, detectable).filter(|_| is_stated),
            crowded: !fit.atoms.is_empty() && fit.atoms.len() >= rules.most_sources,
            grid_error,
            score: best.total(),
            design_effect,
            sources,
            doubts,
            stop,
            diagnosis,
            fit,
        }
    }
}

/// Returns the best hypothesis of a search within the `stated` scenario, and its fit to the precision of an answer.
pub fn answer_of(search: &Search, stated: &Fit) -> (Arc<Hypothesis>, Fit) {
    let (best, rules) = (search.best(), &search.rules);
    if Specification::of(&best.fit) == rules.criterion.stated {
        return (best.clone(), polished(best.fit.clone(), rules));
    }
    let answer = within_scenario(&best.fit, stated, rules);
    let fit = answer.fit.clone();
    (Arc::new(answer), fit)
}

/// Fits to the precision of an answer. Random fields are linearised at the fit, so with those it takes some rounds.
fn polished(fit: Fit, rules: &Rules) -> Fit {
    let rounds = if fit.noise().fields.is_empty() { 1 } else { 3 };
    (0..rounds).fold(fit, |fit, _| {
        let next = minimise(fit.relinearised(), rules.settings.final_fit);
        if next.atoms.len() == fit.atoms.len() { next } else { fit }
    })
}

/// Returns the sources that were `found` in another scenario, where that puts them, but in the `stated` model, whose
/// flaw is then clutter. On its own, that model would only add phantoms.
fn within_scenario(found: &Fit, stated: &Fit, rules: &Rules) -> Hypothesis {
    let criterion = &rules.criterion;
    // Where each source has its own time, that of the clearest stands for all.
    let delay = found.clearest().map_or(0.0, |atom| atom.delay);
    let parameters = found.parameters.plus(Parameter::Start, delay / stated.base.physics().time);
    let empty = stated.emptied(&stated.base, stated.free, &parameters).unwrap_or_else(|| stated.clone());
    let is_asked = found.likelihood.observed.errors != Errors::Auto;
    // Errors that last are there in any scenario. A halo stays too, as the shape of the spots decides their mass.
    let (lasting, halo) = (found.noise().fields.lasting(), found.noise().fields.size(Field::Halo));
    let noise = NoiseModel {
        variance: if is_asked { found.noise().variance } else { stated.noise().variance },
        fields: halo.map_or(lasting, |size| lasting.with(Field::Halo, size)),
        outliers: found.noise().outliers.clone(),
    };
    let dispersion = Dispersion { design_effect: None, ..found.dispersion() };
    let plain = Hypothesis::new(empty.adopting(found).with_noise_and_dispersion(noise, dispersion), criterion);
    let Some(clutter) = plain.evident_clutter(&rules.settings) else { return plain };
    let fit = plain.fit.with_noise(with_field(&plain.fit, Field::Clutter, clutter));
    Hypothesis::new(fit.with_noise(tuned(&fit, Lattice::Tuned)), criterion)
}

/// The part of an uneven flow that all readings share moves the plume as another source would, so no residual shows it.
/// It is taken to be as large as the part by which they differ.
pub(super) fn variance_from_shared_flow(fit: &Fit, variance: f64) -> f64 {
    let Some(size) = fit.noise().fields.size(Field::UnevenFlow) else { return 0.0 };
    size * size * variance * SPLINE_VARIANCE * fit.flow_loadings().mean_square_age()
}

/// The size of the shift that the grid causes is better known than its direction, so half of it counts in any.
fn variance_from_grid(fit: &Fit, shift: &DVector<f64>, source: usize) -> f64 {
    let (amplitude, step) = (fit.atoms[source].amplitude.abs(), fit.model.grid().step());
    let shift =
        [0, 1].map(|axis| ratio(fit.jacobian().part(shift, Unknown::Shift { source, axis }), amplitude) * step[axis]);
    (0.5 * distance(shift, [0.0; 2])).min(1e50).powi(2)
}

/// Adds to the covariance of a position a variance in any direction, and an error along `shift`.
fn widen(source: &mut Estimate, axes: usize, variance: f64, shift: Point) {
    for (i, row) in source.position_covariance.iter_mut().flatten().enumerate().take(axes) {
        (0..axes).for_each(|j| row[j] += shift[i] * shift[j] + if i == j { variance } else { 0.0 });
    }
}

/// Returns the way to where a rival with as many sources has this one, times the root of that rival's probability. This
/// is the largest term of an average over the models.
fn toward_rival(position: Point, trials: &[Trial], best: &Hypothesis) -> Point {
    let way = |trial: &Trial| {
        let (lag, others) = (trial.score - best.total(), trial.sources.iter().map(|other| other.position));
        let nearest = others.min_by(|a, b| distance(*a, position).total_cmp(&distance(*b, position)))?;
        let weight = (1.0 / (1.0 + (0.5 * lag).exp())).sqrt();
        let is_rival = trial.sources.len() == best.sources() && lag > 0.0;
        is_rival.then(|| [0, 1].map(|axis| weight * (nearest[axis] - position[axis])))
    };
    let length = |way: &Point| distance(*way, [0.0; 2]);
    trials.iter().filter_map(way).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or_default()
}

/// Returns a source that would not be `detectable` at half its intensity, where it explains a quarter as much.
fn faint_source(fit: &Fit, detectable: f64) -> Option<usize> {
    // The first source does not pay for the design effect.
    let detectable = if fit.atoms.len() == 1 { detectable / fit.design_effect() } else { detectable };
    fit.predicted_losses(&fit.linear_jacobian()).iter().position(|loss| *loss < 4.0 * detectable)
}
