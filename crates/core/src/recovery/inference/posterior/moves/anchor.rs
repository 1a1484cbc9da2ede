//! Jittered sources, round which a glide draws new ones.

use crate::base::random::Random;
use crate::recovery::inference::posterior::space::Space;
use crate::recovery::inference::posterior::state::{Heading, Member, Release};

/// A jitter keeps this share of the source's heading, and the rest is fresh.
const PERSISTENCE: f64 = 0.9;

/// The unknowns of a glide are the offsets from these sources, in units of the jitter: for each source that of its
/// amplitude, and then one for each axis. Their prior is a standard normal.
pub struct Anchor<'a> {
    pub releases: Vec<Release>,
    /// The deviation of the jitter, in widths of a plume and as a share of an amplitude.
    pub stride: f64,
    pub space: &'a Space,
}

impl<'a> Anchor<'a> {
    pub fn jittered<'b>(
        members: impl Iterator<Item = &'b Member>,
        stride: f64,
        space: &'a Space,
        random: &mut Random,
    ) -> Self {
        let jitter = |&Member { release: Release { mut place, amplitude }, heading, .. }: &Member| {
            let (kept, heading) = heading.map_or((0.0, Heading::default()), |heading| (PERSISTENCE, heading));
            let fresh = (1.0 - kept * kept).sqrt();
            let mut step = |old: f64| stride * (kept * old + fresh * random.normal());
            space.axes.iter().for_each(|&axis| place[axis] += space.widths[axis] * step(heading.place[axis]));
            Release { place, amplitude: amplitude * step(heading.log_size).exp() }
        };
        Self { releases: members.map(jitter).collect(), stride, space }
    }

    /// Gives the way from each of its sources to that of `releases`, in units of the jitter.
    pub fn headings_to(&self, releases: &[Release]) -> impl ExactSizeIterator<Item = Heading> {
        self.releases.iter().zip(releases).map(|(own, other)| {
            let mut place = [0.0; 3];
            for &axis in &self.space.axes {
                place[axis] = (other.place[axis] - own.place[axis]) / (self.stride * self.space.widths[axis]);
            }
            Heading { place, log_size: (other.amplitude / own.amplitude).ln() / self.stride }
        })
    }

    /// Returns the logarithm of the density with which a jitter of `releases` gives this anchor, up to a constant.
    pub fn log_density_from(&self, releases: &[Release]) -> f64 {
        let square = |way: Heading| way.place.iter().fold(way.log_size.powi(2), |sum, along| sum + along * along);
        -0.5 * self.headings_to(releases).map(square).sum::<f64>()
    }

    /// Returns the number of unknowns of one source.
    pub fn per_source(&self) -> usize {
        1 + self.space.axes.len()
    }

    pub fn releases_at(&self, offsets: &[f64]) -> impl Iterator<Item = Release> {
        self.releases.iter().zip(offsets.chunks(self.per_source())).map(|(own, offsets)| {
            let mut place = own.place;
            for (&axis, offset) in self.space.axes.iter().zip(&offsets[1..]) {
                place[axis] += offset * self.stride * self.space.widths[axis];
            }
            Release { place, amplitude: own.amplitude * (1.0 + offsets[0] * self.stride) }
        })
    }

    /// This is the inverse of [`Self::releases_at`].
    pub fn offsets_of(&self, releases: &[Release]) -> Vec<f64> {
        let mut offsets = Vec::with_capacity(releases.len() * self.per_source());
        for (own, other) in self.releases.iter().zip(releases) {
            let along = |&axis: &usize| (other.place[axis] - own.place[axis]) / (self.stride * self.space.widths[axis]);
            offsets.push((other.amplitude / own.amplitude - 1.0) / self.stride);
            offsets.extend(self.space.axes.iter().map(along));
        }
        offsets
    }
}
