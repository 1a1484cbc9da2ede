//! Noticing that a search mends a wrong model rather than finding sources.
//!
//! Enough point sources can imitate nearly anything. Under a wrong model they pile up by the dozen,
//! each earning its price, and the search takes minutes to give nonsense.

use super::price::{Price, Trust, worth};
use super::state::State;
use crate::base::distance;
use crate::base::vector::norm;
use crate::recovery::fit::{Atom, Fit};

/// A source whose own trace is this many times the data's only cancels another.
const CANCELLING: f64 = 4.0;
/// So do a source and a sink whose traces, made equally long, add up to less than this share of either.
const LEFT_OF_A_PAIR: f64 = 0.25;
/// A search may pass through so many such fits on its way to a sound one.
const MOST_CANCELLING: usize = 2;
/// Sources that are really there remove more of the structure than this in two additions.
const PROGRESS: f64 = 0.35;

/// From so many sources on, even a first fit may be seen to be hopeless.
pub const DOZEN: usize = 10;

/// Why a search ended before it ran out of moves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    /// More sources fit better only by cancelling each other.
    Cancellation,
    /// Sources pile up while the structure in the residual stays.
    Hopeless,
    /// The user kept the answer as it was.
    Kept,
}

/// Whether some sources only cancel each other. A source and a sink may truly lie close: then the fit
/// is good, and tells the size of each.
pub fn has_cancelling(state: &State) -> bool {
    let least = 16.0 * state.fit.noise_variance();
    let is_certain = |source: usize| worth(&state.fit, &state.tangent, source) > least && !state.is_flawed();
    cancelling(&state.fit, is_certain).is_some()
}

/// The weakest source that only cancels others.
fn cancelling(fit: &Fit, is_certain: impl Fn(usize) -> bool) -> Option<usize> {
    let lengths: Vec<f64> = fit.atoms.iter().map(|atom| atom.energy().sqrt()).collect();
    let most = CANCELLING * norm(&fit.data.target);
    let width = (fit.model.physics().widest_plume() / fit.model.grid().spacing()).max(1.0);
    let cancels = |own: usize, other: usize| {
        let (a, b): (&Atom, &Atom) = (&fit.atoms[own], &fit.atoms[other]);
        let cosine = || a.amplitude * b.amplitude * a.column.dot(&b.column) / (lengths[own] * lengths[other]);
        // Among wells, traces from far apart can be alike too.
        a.amplitude * b.amplitude < 0.0
            && (fit.model.has_few_readings() || distance(a.at, b.at) < 2.0 * width)
            && 2.0 + 2.0 * cosine() < LEFT_OF_A_PAIR * LEFT_OF_A_PAIR
    };
    (0..lengths.len())
        .filter(|&own| lengths[own] > most || ((0..lengths.len()).any(|other| cancels(own, other)) && !is_certain(own)))
        .min_by(|&a, &b| lengths[a].total_cmp(&lengths[b]))
}

pub fn without_cancelling(mut fit: Fit) -> Fit {
    while let Some(source) = cancelling(&fit, |_| false) {
        fit = fit.without(source);
    }
    fit
}

#[derive(Default)]
pub struct Watch {
    cancelling: usize,
    stalls: usize,
    pub last_sound: Option<Fit>,
    /// The structure in the residual of each fit so far.
    structures: Vec<f64>,
}

impl Watch {
    pub fn judge(&mut self, state: &State, trust: Trust) -> Option<Halt> {
        if has_cancelling(state) {
            self.cancelling += 1;
        } else {
            self.last_sound = Some(state.fit.clone());
        }
        if self.cancelling > MOST_CANCELLING {
            return Some(Halt::Cancellation);
        }
        if trust == Trust::Little || state.fit.atoms.is_empty() {
            return None;
        }
        let shared = state.structure().shared;
        let earlier = self.structures.iter().rev().nth(1).copied();
        self.structures.push(shared);
        self.stalls += usize::from(earlier.is_some_and(|earlier| shared > (1.0 - PROGRESS) * earlier));
        is_hopeless(state, self.stalls).then_some(Halt::Hopeless)
    }
}

/// Clutter is met by sources that are faint or of either sign, and that hardly stand out from it.
/// A crowd of real sources that are not yet all found looks much the same, but those are alike.
/// `stalls` counts the additions that brought little progress.
pub fn is_hopeless(state: &State, stalls: usize) -> bool {
    /// As a share of the strongest source's sum of squares.
    const FAINT: f64 = 0.05;
    let (fit, price) = (&state.fit, Price::new(&state.fit, Trust::Little));
    if fit.atoms.len() < 4 || !state.is_flawed() {
        return false;
    }
    let strongest = fit.atoms.iter().map(Atom::energy).fold(0.0, f64::max);
    let odd_ones = |atoms: Vec<&Atom>| {
        let sinks = atoms.iter().filter(|atom| atom.amplitude < 0.0).count();
        let faint = atoms.iter().filter(|atom| atom.energy() < FAINT * strongest).count();
        faint.max((3 * sinks.min(atoms.len() - sinks)).div_ceil(2))
    };
    let (surcharge, linear) = (price.surcharge(fit, || state.echo()), fit.linear());
    let is_doubtful = |&source: &usize| worth(fit, &linear, source) < surcharge.of(source);
    let doubtful: Vec<&Atom> = (0..fit.atoms.len()).filter(is_doubtful).map(|source| &fit.atoms[source]).collect();
    match stalls {
        0 => odd_ones(doubtful) >= 6,
        1 | 2 => odd_ones(doubtful) >= 3,
        _ => doubtful.len() >= 20 || odd_ones(fit.atoms.iter().collect()) >= 3,
    }
}
