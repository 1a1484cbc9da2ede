//! A distribution that follows the valley of the likelihood, near some jittered sources.
//!
//! One Gaussian would be flat where the valley bends. So the unknowns are drawn in two steps. The loose ones, which the
//! data leave open, come from the Gaussian of a linearisation at the jittered sources. The tight ones come from that of
//! a second, which is made where the first expects them. Each step has a known density, however poor the fit is. Further
//! linearisations allow a longer stride, but gave no more independent draws for the same work.

use super::anchor::Anchor;
use super::gaussian::{Gaussian, Linearised, Unknown};
use crate::base::random::Random;
use crate::recovery::inference::posterior::state::Release;
use crate::recovery::inference::posterior::target::{COLUMNS, Target};

/// A step of δ widths leaves a straight valley by δ² times the signal. An unknown is tight if that is within the noise
/// for a step of this many of its deviations.
const TIGHT: f64 = 1.5;
/// The loose unknowns are drawn with this correlation to where they were, and so on the far side of the anchor.
const CORRELATION: f64 = -0.7;

pub struct Valley<'a> {
    problem: Problem<'a>,
    /// The linearisation at the anchor, whose tight unknowns come first.
    first: Gaussian,
}

/// The least-squares problem of the offsets from an anchor.
struct Problem<'a> {
    anchor: Anchor<'a>,
    data: &'a [f64],
    target: &'a Target<'a>,
    temperature: f64,
}

/// Sources in a valley.
pub struct Point {
    pub releases: Vec<Release>,
    /// The logarithm of the density of jittering them into the anchor, over that of drawing them in the valley. The
    /// constants of the two cancel, whatever the number of sources.
    pub log_weight: f64,
    /// The deviates of the loose unknowns.
    loose: Vec<f64>,
}

impl<'a> Valley<'a> {
    /// Finds the valley in which sources near the `anchor` explain `data`. It depends on nothing else, so it serves for
    /// the way back too.
    pub fn near(anchor: Anchor<'a>, data: &'a [f64], target: &'a Target<'a>, temperature: f64) -> Option<Self> {
        let (unknowns, stride) = (anchor.releases.len() * anchor.per_source(), anchor.stride);
        let problem = Problem { anchor, data, target, temperature };
        let least = |greatest: f64| (TIGHT * TIGHT * stride * greatest.sqrt()).max(2.0);
        Some(Self { first: problem.linearised(&vec![0.0; unknowns], 0..unknowns, &least)?, problem })
    }

    pub fn anchor(&self) -> &Anchor<'a> {
        &self.problem.anchor
    }

    /// Draws sources, opposite to those at `before` if that is given. It fails if any has changed its sign or left the
    /// space.
    pub fn draw(&self, before: Option<&Point>, random: &mut Random) -> Option<Point> {
        let (Gaussian { order, tight, .. }, anchor) = (&self.first, self.anchor());
        let mut loose: Vec<f64> = (*tight..order.len()).map(|_| random.normal()).collect();
        for (deviate, old) in loose.iter_mut().zip(before.iter().flat_map(|before| &before.loose)) {
            *deviate = CORRELATION * old + (1.0 - CORRELATION * CORRELATION).sqrt() * *deviate;
        }
        let mut offsets = vec![0.0; order.len()];
        (*tight..order.len()).rev().for_each(|place| self.first.set(place, loose[place - tight], &mut offsets));
        let second = self.expect_tight(&mut offsets)?;
        let (mut change, mut squares) = (vec![0.0; *tight], 0.0);
        for place in (0..*tight).rev() {
            let deviate = random.normal();
            second.set(place, deviate, &mut change);
            squares += deviate * deviate;
        }
        order.iter().zip(change).for_each(|(&unknown, change)| offsets[unknown] += change);
        let releases: Vec<Release> = anchor.releases_at(&offsets).collect();
        let is_allowed =
            |(new, old): (&Release, &Release)| new.amplitude / old.amplitude > 0.0 && anchor.space.contains(new.place);
        let is_allowed = releases.iter().zip(&anchor.releases).all(is_allowed);
        is_allowed.then(|| self.point(releases, loose, second.log_peak(0..*tight) - 0.5 * squares))
    }

    /// Returns the point that has these `releases`.
    pub fn locate(&self, releases: Vec<Release>) -> Option<Point> {
        let (Gaussian { order, tight, .. }, offsets) = (&self.first, self.anchor().offsets_of(&releases));
        let loose = (*tight..order.len()).map(|place| self.first.deviate(place, &offsets)).collect();
        let mut expected = offsets.clone();
        let second = self.expect_tight(&mut expected)?;
        let change: Vec<f64> = order[..*tight].iter().map(|&unknown| offsets[unknown] - expected[unknown]).collect();
        let squares: f64 = (0..*tight).map(|place| second.deviate(place, &change).powi(2)).sum();
        Some(self.point(releases, loose, second.log_peak(0..*tight) - 0.5 * squares))
    }

    fn point(&self, releases: Vec<Release>, loose: Vec<f64>, log_density_of_tight: f64) -> Point {
        let squares: f64 = loose.iter().map(|deviate| deviate * deviate).sum();
        let of_loose = self.first.log_peak(self.first.tight..self.first.order.len()) - 0.5 * squares;
        let log_weight = self.anchor().log_density_from(&releases) - of_loose - log_density_of_tight;
        Point { releases, log_weight, loose }
    }

    /// Sets the tight ones among the `offsets` to what is expected from the loose ones. Returns the distribution of their
    /// change from there.
    fn expect_tight(&self, offsets: &mut [f64]) -> Option<Gaussian> {
        let tight = &self.first.order[..self.first.tight];
        (0..tight.len()).rev().for_each(|place| self.first.set(place, 0.0, offsets));
        self.problem.linearised(offsets, tight.iter().copied(), &|_| f64::INFINITY)
    }
}

impl Problem<'_> {
    /// Returns the distribution of a change in the `free` ones among the `offsets`. `least` is that of [`Gaussian::new`].
    fn linearised(
        &self,
        offsets: &[f64],
        free: impl Iterator<Item = usize>,
        least: &dyn Fn(f64) -> f64,
    ) -> Option<Gaussian> {
        let (anchor, rank, weight) = (&self.anchor, self.data.len(), self.temperature.sqrt().recip());
        let mut room = vec![0.0; (1 + anchor.releases.len() * COLUMNS) * rank];
        let (residual, columns) = room.split_at_mut(rank);
        residual.copy_from_slice(self.data);
        for (release, own) in anchor.releases_at(offsets).zip(columns.chunks_exact_mut(COLUMNS * rank)) {
            self.target.linearise(release.place, own);
            residual.iter_mut().zip(&*own).for_each(|(left, response)| *left -= release.amplitude * response);
        }
        let unknown = |index: usize| {
            let (source, kind) = (index / anchor.per_source(), index % anchor.per_source());
            let (place, factor) = match kind.checked_sub(1).map(|k| anchor.space.axes[k]) {
                None => (0, 1.0),
                Some(axis) => (1 + axis, (1.0 + anchor.stride * offsets[index - kind]) * anchor.space.widths[axis]),
            };
            Unknown {
                column: &columns[(COLUMNS * source + place) * rank..][..rank],
                factor: factor * anchor.releases[source].amplitude * anchor.stride,
                present: offsets[index],
            }
        };
        Gaussian::new(&Linearised { unknowns: &free.map(unknown).collect::<Vec<_>>(), residual, weight }, least)
    }
}
