//! Drops the sources that explain least. One that lies next to another of its sign merges with that.

use crate::base::vector::ratio;
use crate::recovery::fit::Fit;
use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::locate::separation;
use crate::recovery::search::log::Move;
use crate::recovery::search::proposal::{Edit, Gain, Proposal};
use crate::recovery::search::rules::Effort;
use crate::recovery::search::rules::Rules;
use crate::transport::Origin;

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let (fit, criterion) = (&parent.fit, &rules.criterion);
    let losses = fit.predicted_losses(fit.jacobian());
    let mut weakest: Vec<usize> = (0..parent.sources()).collect();
    weakest.sort_by(|&a, &b| losses[a].total_cmp(&losses[b]));
    let remove = |&index: &usize| {
        let (kind, origins) = without(fit, index);
        let saved = criterion.further_source(fit) + criterion.visibility(fit, &fit.atoms[index].response);
        (index, Proposal::new(kind, Edit::Sources(origins), Gain::Misfit(-losses[index]), -saved))
    };
    let mut proposals: Vec<(usize, Proposal)> = weakest.iter().take(rules.settings.alternatives).map(remove).collect();
    // A doubtful source is dropped whatever that loses, as what it stands in for shows only without it.
    let coherences = parent.coherences();
    let doubtful = proposals.iter_mut().find(|(source, _)| coherences[*source] > rules.settings.doubtful_coherence);
    if let Some((_, proposal)) = doubtful.filter(|_| rules.effort == Effort::Thorough)
        && proposal.expected_score(parent) >= parent.total()
    {
        proposal.gain = Gain::Unknown;
    }
    proposals.into_iter().map(|(_, proposal)| proposal).collect()
}

/// Returns the origins without one source. If another of its sign lies within two plumes' widths, that moves to their
/// common centre.
fn without(fit: &Fit, index: usize) -> (Move, Vec<Origin>) {
    let (atom, apart, mut origins) = (&fit.atoms[index], separation(fit), fit.origins());
    let gap = |other: &usize| apart(origins[*other], atom.origin());
    let near = (0..origins.len()).filter(|other| *other != index && gap(other) < 2.0 * fit.plume_width_in_cells());
    let nearest = near.min_by(|a, b| gap(a).total_cmp(&gap(b)));
    let partner = nearest.filter(|&other| fit.atoms[other].amplitude * atom.amplitude > 0.0);
    if let Some(other) = partner {
        let weight = |k: usize| fit.atoms[k].amplitude.abs() * fit.jacobian().columns[k].sum_of_squares().sqrt();
        let share = ratio(weight(index), weight(index) + weight(other));
        let mix = |own: f64, others: f64| others + share * (own - others);
        let Origin { at, delay } = origins[other];
        let centre = Origin { at: [0, 1].map(|axis| mix(atom.at[axis], at[axis])), delay: mix(atom.delay, delay) };
        if !fit.model.is_solid(centre.at) {
            origins[other] = centre;
        }
    }
    origins.remove(index);
    (if partner.is_some() { Move::Merge } else { Move::Drop }, origins)
}
