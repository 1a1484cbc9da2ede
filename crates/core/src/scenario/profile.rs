//! A pattern of diffusivity, made ready to be looked up. Making it is also what checks it.

use std::f64::consts::TAU;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::diffusivity::{FilePattern, Lattice, LogNormal, Pattern};
use super::validate::{between, positive, require};
use super::{Formula, Material, Scenario, Shape, limits};
use crate::base::random::Random;
use crate::base::text::{digits, round_to_digits, short};
use crate::base::{Error, Point, Result, spaced, vector};

/// A formula is tried at so many points along each side of its area. That is finer than the usual grid.
const TRIALS: usize = 161;
/// Between those points it may go beyond the values that were seen by this factor, and is cut off there.
const SLACK: f64 = 1.1;
/// A log-normal field is a sum of so many waves. Its kurtosis then differs from a normal one's by 0.2 %.
const WAVES: usize = 256;
/// It is defined on a lattice with so many steps to its length. Interpolation then takes 1 % off its variance.
const STEPS_PER_LENGTH: f64 = 6.0;
/// The domain may be so many of its lengths long. That bounds the time to make it to about a frame.
const MOST_LENGTHS: f64 = 100.0;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Rule {
    Formula(Formula),
    Lattice(Arc<Lattice>),
}

/// How a diffusivity varies round its typical value.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    rule: Rule,
    /// The geometric mean of the rule's values.
    typical: f64,
    /// The least and the greatest of [`Self::at`].
    pub range: [f64; 2],
    /// The domain's corners. Beyond an open wall the medium goes on as it is at the wall.
    corners: [Point; 2],
}

/// The diffusivity of the medium or of one region.
#[derive(Clone, Debug, PartialEq)]
pub struct Spreading {
    pub typical: f64,
    /// `None` if it is the same everywhere.
    pub profile: Option<Arc<Profile>>,
}

/// The diffusivity all over a scene.
pub struct Diffusivities<'a> {
    scenario: &'a Scenario,
    pub of_medium: Spreading,
    /// One for each region. `None` leaves that of what lies beneath.
    pub of_regions: Vec<Option<Spreading>>,
}

impl Rule {
    fn at(&self, point: Point) -> f64 {
        match self {
            Self::Formula(formula) => formula.at(point, 0.0),
            Self::Lattice(lattice) => lattice.at(point),
        }
    }
}

impl Profile {
    /// Gives the diffusivity at a point, over the typical one.
    pub fn at(&self, point: Point) -> f64 {
        let inside = [0, 1].map(|axis| point[axis].clamp(self.corners[0][axis], self.corners[1][axis]));
        (self.rule.at(inside) / self.typical).max(self.range[0]).min(self.range[1])
    }
}

impl Spreading {
    pub fn at(&self, point: Point) -> f64 {
        self.typical * self.profile.as_ref().map_or(1.0, |profile| profile.at(point))
    }

    /// Gives the least and the greatest value that was seen.
    pub fn range(&self) -> [f64; 2] {
        let [low, high] = self.profile.as_ref().map_or([1.0; 2], |own| [own.range[0] * SLACK, own.range[1] / SLACK]);
        [low * self.typical, high * self.typical]
    }
}

impl Diffusivities<'_> {
    pub fn at(&self, point: Point) -> f64 {
        let mut layers = self.scenario.regions.iter().zip(&self.of_regions).rev();
        let topmost = layers.find_map(|(region, own)| own.as_ref().filter(|_| region.shape.contains(point)));
        topmost.unwrap_or(&self.of_medium).at(point)
    }

    pub fn range(&self) -> [f64; 2] {
        let all = self.of_regions.iter().flatten().map(Spreading::range);
        all.fold(self.of_medium.range(), |[low, high], own| [low.min(own[0]), high.max(own[1])])
    }
}

/// Sums waves of random direction, wavelength and phase. The lattice is anchored at x = y = 0, and only `libm` is used,
/// so the field depends neither on the grid, nor on the domain, nor on the platform.
fn log_normal(LogNormal { median, log_sd, length, seed }: LogNormal, [low, high]: [Point; 2]) -> Lattice {
    let step = length / STEPS_PER_LENGTH;
    let axes = [0, 1].map(|axis| {
        let lines = (low[axis] / step).floor() as i64..=(high[axis] / step).ceil() as i64;
        lines.map(|line| line as f64 * step).collect::<Vec<f64>>()
    });
    let (mut random, mut sums) = (Random::new(seed), vec![0.0; axes[0].len() * axes[1].len()]);
    for _ in 0..WAVES {
        let (wavenumber, phase) = (random.normals(2), TAU * random.uniform());
        let along_x = axes[0].iter().map(|x| libm::sincos(wavenumber[0] * x / length + phase));
        let (sines, cosines): (Vec<f64>, Vec<f64>) = along_x.unzip();
        for (row, y) in sums.chunks_mut(axes[0].len()).zip(&axes[1]) {
            let (sin, cos) = libm::sincos(wavenumber[1] * y / length);
            row.iter_mut().zip(cosines.iter().zip(&sines)).for_each(|(sum, (c, s))| *sum += c * cos - s * sin);
        }
    }
    let amplitude = log_sd * libm::sqrt(2.0 / WAVES as f64);
    Lattice { axes, values: sums.into_iter().map(|sum| median * libm::exp(amplitude * sum)).collect() }
}

fn of_matrix(rows: &[Vec<f64>], [low, high]: [Point; 2], key: &str) -> Result<Lattice> {
    let width = rows.first().map_or(0, Vec::len);
    require(width > 0 && rows.iter().all(|row| row.len() == width), key, || {
        "needs rows of numbers that are all equally long".to_owned()
    })?;
    let axes = [(0, width), (1, rows.len())].map(|(axis, count)| spaced(low[axis], high[axis], count, false));
    Ok(Lattice { axes, values: rows.concat() })
}

fn of_file(pattern: &FilePattern, table: &Arc<Lattice>, [low, high]: [Point; 2], key: &str) -> Result<Arc<Lattice>> {
    // The values of a picture lie in the middle of its pixels, so a step may be missing at each end.
    let covers = |axis: usize| {
        let (lines, last) = (&table.axes[axis], table.axes[axis].len() - 1);
        last == 0 || (2.0 * lines[0] - lines[1] <= low[axis] && high[axis] <= 2.0 * lines[last] - lines[last - 1])
    };
    require(covers(0) && covers(1), key, || {
        let [x, y] = table
            .axes
            .each_ref()
            .map(|lines| format!("{} to {}", digits(lines[0], 7), digits(lines[lines.len() - 1], 7)));
        format!("covers x {x} and y {y}, which is not the whole domain; extend the file, or shrink the domain")
    })?;
    if pattern.range.is_none() && pattern.scale.is_none() {
        return Ok(table.clone());
    }
    let [least, most] = [f64::min, f64::max].map(|pick| table.values.iter().copied().fold(table.values[0], pick));
    let [from, to] = pattern.range.unwrap_or([least, most]);
    let mapped =
        |value: &f64| pattern.scale.unwrap_or(1.0) * (from + (to - from) * vector::ratio(value - least, most - least));
    Ok(Arc::new(Lattice { axes: table.axes.clone(), values: table.values.iter().map(mapped).collect() }))
}

impl Scenario {
    /// Gives `None` for a file that has not been read yet.
    fn rule(&self, pattern: &Pattern, key: &str) -> Result<Option<Rule>> {
        let (corners, part) = (self.domain.corners(), |name: &str| format!("{key}.{name}"));
        Ok(match pattern {
            Pattern::Formula(text) => {
                let formula = Formula::parse(text).and_then(|formula| formula.bound(&self.parameters));
                let formula = formula.map_err(|error| Error::at_key(key, error.message()))?;
                require(!formula.uses_time(), key, || "may not depend on t; write it in x and y".to_owned())?;
                Some(Rule::Formula(formula))
            }
            Pattern::Matrix(rows) => Some(Rule::Lattice(Arc::new(of_matrix(rows, corners, key)?))),
            Pattern::File(file) => {
                file.range.iter().flatten().try_for_each(|end| positive(&part("range"), *end))?;
                file.scale.map_or(Ok(()), |scale| positive(&part("scale"), scale))?;
                file.table.0.as_ref().map(|table| of_file(file, table, corners, key)).transpose()?.map(Rule::Lattice)
            }
            Pattern::LogNormal(field) => {
                positive(&part("median"), field.median)?;
                between(&part("log_sd"), field.log_sd, 0.0, 5.0)?;
                between(&part("seed"), field.seed as f64, 0.0, 9e15)?;
                let shortest = self.domain.size[0].max(self.domain.size[1]) / MOST_LENGTHS;
                between(&part("length"), field.length, shortest, limits::MAGNITUDE)?;
                Some(Rule::Lattice(Arc::new(log_normal(*field, corners))))
            }
        })
    }

    /// Gives the points at which a rule is tried: a fine lattice over its area, and the rule's own points there.
    fn trial_points(&self, rule: &Rule, shape: Option<&Shape>) -> Vec<Point> {
        let [low, high] =
            shape.map_or(self.domain.corners(), Shape::bounds).map(|corner| self.domain.clamp(corner, 0.0));
        let [along_x, along_y] = [0, 1].map(|axis| spaced(low[axis], high[axis], TRIALS, false));
        let mut points: Vec<Point> = along_y.iter().flat_map(|y| along_x.iter().map(|x| [*x, *y])).collect();
        if let Rule::Lattice(lattice) = rule {
            points.extend(lattice.points().filter(|point| self.domain.contains(*point)));
        }
        points.retain(|point| shape.is_none_or(|shape| shape.contains(*point)));
        points
    }

    fn spreading(&self, factor: f64, pattern: Option<&Pattern>, shape: Option<&Shape>, key: &str) -> Result<Spreading> {
        let plain = Spreading { typical: factor, profile: None };
        let Some(rule) = pattern.map(|pattern| self.rule(pattern, key)).transpose()?.flatten() else {
            return Ok(plain);
        };
        let values: Vec<(Point, f64)> =
            self.trial_points(&rule, shape).into_iter().map(|at| (at, rule.at(at))).collect();
        let is_sound = |value: &f64| (1.0 / limits::MAGNITUDE..=limits::MAGNITUDE).contains(value);
        let unsound = values.iter().filter(|(_, value)| !is_sound(value));
        if let Some(([x, y], value)) = unsound.min_by(|a, b| a.1.total_cmp(&b.1)) {
            let value = if value.is_finite() { short(*value) } else { "no finite number".to_owned() };
            let message =
                format!("is {value} at ({}, {}); it must be greater than 0 everywhere", digits(*x, 5), digits(*y, 5));
            return Err(Error::at_key(key, message));
        }
        let Some(&(_, first)) = values.first() else { return Ok(plain) };
        let [least, most] = [f64::min, f64::max].map(|pick| values.iter().map(|(_, value)| *value).fold(first, pick));
        if least == most {
            return Ok(Spreading { typical: factor * least, profile: None });
        }
        let mean_logarithm = values.iter().map(|(_, value)| value.ln()).sum::<f64>() / values.len() as f64;
        let typical = round_to_digits(mean_logarithm.exp(), 3);
        let range = [least / typical / SLACK, most / typical * SLACK];
        let profile = Profile { rule, typical, range, corners: self.domain.corners() };
        Ok(Spreading { typical: factor * typical, profile: Some(Arc::new(profile)) })
    }

    pub(super) fn checked_diffusivities(&self) -> Result<Diffusivities<'_>> {
        let of_medium =
            self.spreading(self.medium.diffusivity, self.medium.pattern.as_ref(), None, "medium.diffusivity")?;
        let of_regions = self.regions.iter().enumerate().map(|(index, region)| {
            let key = format!("regions[{index}].diffusivity");
            let own = |factor: f64| self.spreading(factor, region.pattern.as_ref(), Some(&region.shape), &key);
            region.diffusivity.map(own).transpose()
        });
        Ok(Diffusivities { scenario: self, of_medium, of_regions: of_regions.collect::<Result<_>>()? })
    }

    /// A valid scenario's patterns can all be made.
    pub fn diffusivities(&self) -> Diffusivities<'_> {
        self.checked_diffusivities().unwrap_or_else(|_| {
            let plain = |typical: f64| Spreading { typical, profile: None };
            let of_regions = self.regions.iter().map(|region| region.diffusivity.map(plain)).collect();
            Diffusivities { scenario: self, of_medium: plain(self.medium.diffusivity), of_regions }
        })
    }

    /// Gives the medium with its typical diffusivity.
    pub fn typical_medium(&self) -> Material {
        Material { diffusivity: self.diffusivities().of_medium.typical, ..*self.medium }
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.medium.pattern.iter().chain(self.regions.iter().filter_map(|region| region.pattern.as_ref()))
    }

    /// Gives the patterns that come from files.
    pub fn pattern_files_mut(&mut self) -> impl Iterator<Item = &mut FilePattern> {
        let of_regions = self.regions.iter_mut().filter_map(|region| region.pattern.as_mut());
        self.medium.pattern.iter_mut().chain(of_regions).filter_map(Pattern::as_file_mut)
    }

    /// Takes what the files of its patterns hold from a scenario that has read them.
    pub fn take_pattern_tables(&mut self, other: &Self) {
        for own in self.pattern_files_mut() {
            let same = other.patterns().filter_map(Pattern::as_file).find(|known| known.file == own.file);
            own.table = same.map_or(own.table.clone(), |known| known.table.clone());
        }
    }
}
