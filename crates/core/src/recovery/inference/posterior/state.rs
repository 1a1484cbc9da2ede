//! One set of sources, and the rule by which a chain exchanges it for another.

use super::prior::Tally;
use super::space::Place;
use super::target::Target;
use crate::base::random::Random;
use crate::base::vector;

/// A source shows in the readings if it changes them by so many deviations in all. A search asks for 4 among a dozen
/// readings, and for 5.3 among 5,000.
const LEAST_SEEN: f64 = 5.0;

/// A source in the units of a fit.
#[derive(Clone, Copy, Debug)]
pub struct Release {
    pub place: Place,
    pub amplitude: f64,
}

/// The direction in which a source glides. It is a standard normal, and independent of all else.
#[derive(Clone, Copy, Default)]
pub struct Heading {
    pub place: Place,
    pub log_size: f64,
}

#[derive(Clone)]
pub struct Member {
    pub release: Release,
    /// It has none until its first glide.
    pub heading: Option<Heading>,
    /// The logarithm of its absolute amplitude.
    log_size: f64,
    pub response: Vec<f64>,
}

#[derive(Clone)]
pub struct State {
    pub members: Vec<Member>,
    pub residual: Vec<f64>,
    pub misfit: f64,
    log_prior: f64,
}

/// A change of a state: some sources go, and others come.
pub struct Proposal {
    pub removed: Vec<usize>,
    pub added: Vec<Release>,
    /// The logarithm of the density of proposing the way back over that of this way, times the Jacobian of the move.
    pub log_ratio: f64,
}

impl Proposal {
    pub fn applied_to(&self, releases: &[Release]) -> Vec<Release> {
        let kept = (0..releases.len()).filter(|index| !self.removed.contains(index)).map(|index| releases[index]);
        kept.chain(self.added.iter().copied()).collect()
    }
}

impl Member {
    fn new(release: Release, target: &Target) -> Self {
        Self {
            release,
            heading: None,
            log_size: release.amplitude.abs().ln(),
            response: target.response(release.place),
        }
    }
}

impl State {
    pub fn new(releases: &[Release], target: &Target) -> Self {
        let members: Vec<Member> = releases.iter().map(|&release| Member::new(release, target)).collect();
        let mut residual = target.data.clone();
        members.iter().for_each(|own| vector::add_scaled(&mut residual, -own.release.amplitude, &own.response));
        let mut state = Self { members, misfit: vector::sum_of_squares(&residual), residual, log_prior: 0.0 };
        state.log_prior = target.prior.log_density(state.tally_without(&[]));
        state
    }

    pub fn releases(&self) -> Vec<Release> {
        self.members.iter().map(|member| member.release).collect()
    }

    /// Gives their headings to the sources that the last proposal has added.
    pub fn set_latest_headings(&mut self, headings: impl ExactSizeIterator<Item = Heading>) {
        let first = self.members.len() - headings.len();
        self.members[first..].iter_mut().zip(headings).for_each(|(member, heading)| member.heading = Some(heading));
    }

    /// Returns how many of the sources show in the readings.
    pub fn seen(&self) -> usize {
        let shows = |own: &&Member| own.release.amplitude.abs() * vector::norm(&own.response) >= LEAST_SEEN;
        self.members.iter().filter(shows).count()
    }

    fn tally_without(&self, removed: &[usize]) -> Tally {
        let kept = self.members.iter().enumerate().filter(|(index, _)| !removed.contains(index));
        kept.fold(Tally::default(), |tally, (_, own)| tally.with(own.release.amplitude, own.log_size))
    }

    pub fn residual_without(&self, removed: &[usize]) -> Vec<f64> {
        let mut residual = self.residual.clone();
        for member in removed.iter().map(|&index| &self.members[index]) {
            vector::add_scaled(&mut residual, member.release.amplitude, &member.response);
        }
        residual
    }

    /// Accepts or rejects a proposal by the rule of Metropolis, Hastings and Green, and tells which.
    pub fn consider(&mut self, proposal: Proposal, target: &Target, temperature: f64, random: &mut Random) -> bool {
        let Proposal { mut removed, added, log_ratio } = proposal;
        if !added.iter().all(|release| target.space.contains(release.place)) {
            return false;
        }
        let added: Vec<Member> = added.into_iter().map(|release| Member::new(release, target)).collect();
        let (mut tally, mut residual) = (self.tally_without(&removed), self.residual_without(&removed));
        for member in &added {
            tally = tally.with(member.release.amplitude, member.log_size);
            vector::add_scaled(&mut residual, -member.release.amplitude, &member.response);
        }
        let (misfit, log_prior) = (vector::sum_of_squares(&residual), target.prior.log_density(tally));
        let [before, after] = [self.misfit, misfit].map(|misfit| target.noise.log_likelihood(misfit, temperature));
        // A ratio that is not a number rejects.
        let is_accepted = random.uniform().ln() < after - before + log_prior - self.log_prior + log_ratio;
        if is_accepted {
            removed.sort_unstable();
            removed.iter().rev().for_each(|&index| _ = self.members.swap_remove(index));
            self.members.extend(added);
            (self.residual, self.misfit, self.log_prior) = (residual, misfit, log_prior);
        }
        is_accepted
    }
}
