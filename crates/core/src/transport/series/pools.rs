//! Groups the readings of a long record into pools that can share a row of L.
//!
//! A sensor that is read every minute for a month meets the same wind again and again, and in a steady flow each reading
//! is much like the next. Readings that see nearly the same part of the map form a pool, and each takes the row of its
//! pool's most typical reading, times a factor. In a veering wind such a row is good to about 5 %.

use super::emission::Puff;
use crate::base::Point;
use crate::base::vector::ratio;

/// The distances upwind at which two readings are compared, as shares of the grid's longer side. At the first of them
/// it is their places that count.
const DISTANCES: [f64; 3] = [1.0 / 32.0, 1.0 / 8.0, 1.0 / 2.0];
const FEATURES: usize = 8;

/// A summary of what reaches the places of one visit.
#[derive(Clone, Copy, Default)]
pub struct Upwind {
    /// For the last two of [`DISTANCES`], the mean shift of the puffs that have gone about so far, over that distance.
    shifts: [Point; 2],
    /// The logarithm of the deviation of the farther ones.
    log_width: f64,
    /// Their mass, to which the readings are in proportion.
    mass: f64,
    /// Where there are no puffs, only this tells visits apart: the age of the release, as a share of its last.
    age: f64,
}

impl Upwind {
    pub fn of_age(age: f64) -> Self {
        Self { age, mass: f64::from(age > 0.0), ..Self::default() }
    }

    /// `side` is the grid's longer side, in cells.
    pub fn of_puffs(puffs: &[Puff], side: f64) -> Self {
        let mean = |distance: f64, of: &dyn Fn(&Puff) -> f64| -> f64 {
            // An old puff may have come back with the wind, but it is so wide that its matter is far away.
            let nearness = |&Puff { shift: [x, y], covariance: [xx, _, yy], .. }: &Puff| {
                (1.0 + (x * x + y * y + xx + yy) / (distance * distance)).powi(-2)
            };
            puffs.iter().map(|puff| puff.mass * nearness(puff) * of(puff)).sum()
        };
        let [_, near, far] = DISTANCES.map(|share| share * side);
        let shift = |distance: f64| {
            let mass = mean(distance, &|_| 1.0);
            [0, 1].map(|axis| ratio(mean(distance, &|puff| puff.shift[axis]), mass * distance))
        };
        let mass = mean(far, &|_| 1.0);
        let log_width = ratio(mean(far, &|puff| 0.5 * (puff.covariance[0] + puff.covariance[2]).ln()), mass);
        Self { shifts: [shift(near), shift(far)], log_width, mass, age: 0.0 }
    }
}

/// A reading, with numbers that differ by about 1 from those of a reading that sees another part of the map.
struct Member {
    reading: usize,
    features: [f32; FEATURES],
    mass: f64,
}

pub struct Pools {
    /// Whether each reading has a row of its own.
    pub is_typical: Vec<bool>,
    /// For each reading, the row that it takes and its factor. Rows are numbered in the order of their readings.
    shares: Vec<(usize, f64)>,
    rows: usize,
}

impl Pools {
    /// Makes at most `count` pools of `readings`, which are places in cells with what is upwind of them.
    pub fn new(readings: impl Iterator<Item = (Point, Upwind)>, side: f64, count: usize) -> Self {
        let member = |(reading, (place, upwind)): (usize, (Point, Upwind))| {
            let Upwind { shifts: [near, far], log_width, mass, age } = upwind;
            let [x, y] = place.map(|part| part / (DISTANCES[0] * side));
            let features = [x, y, near[0], near[1], far[0], far[1], log_width, age];
            Member { reading, features: features.map(|own| own as f32), mass }
        };
        let mut members: Vec<Member> = readings.enumerate().map(member).collect();
        let (mut is_typical, mut shares) = (vec![false; members.len()], vec![(0, 0.0); members.len()]);
        // A reading from before the release sees nothing, and keeps its factor of 0.
        members.retain(|member| member.mass > 0.0);
        divide(&mut members, count, &mut |pool, typical| {
            is_typical[typical.reading] = true;
            pool.iter().for_each(|member| shares[member.reading] = (typical.reading, member.mass / typical.mass));
        });
        let typical: Vec<usize> = (0..is_typical.len()).filter(|&reading| is_typical[reading]).collect();
        shares.iter_mut().for_each(|(row, _)| *row = typical.partition_point(|reading| reading < row));
        Self { is_typical, shares, rows: typical.len() }
    }

    /// Returns all readings, given the typical ones.
    pub fn expand(&self, typical: &[f64]) -> Vec<f64> {
        self.shares.iter().map(|&(row, factor)| typical.get(row).map_or(0.0, |value| factor * value)).collect()
    }

    /// The transpose of [`Self::expand`].
    pub fn collect(&self, values: &[f64]) -> Vec<f64> {
        let mut typical = vec![0.0; self.rows];
        for (&(row, factor), value) in self.shares.iter().zip(values).filter(|((_, factor), _)| *factor != 0.0) {
            typical[row] += factor * value;
        }
        typical
    }
}

/// Cuts `members` in two across their most varied feature, and so on, as a k-d tree does. `take` gets each of the at
/// most `count` pools, with its member that is nearest to the mean.
fn divide(members: &mut [Member], count: usize, take: &mut dyn FnMut(&[Member], &Member)) {
    let size = members.len();
    let mean: [f64; FEATURES] = std::array::from_fn(|feature| {
        members.iter().map(|member| f64::from(member.features[feature])).sum::<f64>() / size as f64
    });
    let offset = |member: &Member, feature: usize| f64::from(member.features[feature]) - mean[feature];
    let scatter: [f64; FEATURES] =
        std::array::from_fn(|feature| members.iter().map(|member| offset(member, feature).powi(2)).sum());
    let widest = (0..FEATURES).max_by(|&a, &b| scatter[a].total_cmp(&scatter[b])).unwrap_or(0);
    // A cut at the mean keeps equal values together, and so the readings of one sensor.
    members.sort_by_key(|member| offset(member, widest) > 0.0);
    let below = members.partition_point(|member| offset(member, widest) <= 0.0);
    if count > 1 && 0 < below && below < size {
        let (lower, upper) = members.split_at_mut(below);
        let for_lower = ((count * below + size / 2) / size).clamp(1, count - 1);
        divide(lower, for_lower, take);
        return divide(upper, count - for_lower, take);
    }
    let distance = |member: &Member| (0..FEATURES).map(|feature| offset(member, feature).powi(2)).sum::<f64>();
    if let Some(typical) = members.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) {
        take(members, typical);
    }
}
