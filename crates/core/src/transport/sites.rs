//! Where and when a field is observed.

use std::collections::HashMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Grid;
use crate::base::{Point, bounding_box};
use crate::scenario::Footprint;

/// The places that have data. None lies on an absorbing wall, where the equation says nothing of the sources.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Sites {
    /// Every node of a field.
    Nodes(Grid),
    Points(Vec<Point>),
    /// The places of the readings at two times or more, in the order of time.
    Series(Vec<Point>, Vec<Epoch>),
    /// Readings that are means round one of the other kinds of site, each with its footprint.
    Means(Box<Sites>, Vec<Footprint>),
}

/// The readings of one time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Epoch {
    pub time: f64,
    pub readings: Range<usize>,
}

impl Epoch {
    /// Groups the readings of `times`, which are in ascending order.
    pub(super) fn all(times: &[f64]) -> Vec<Self> {
        let mut end = 0;
        let epoch = |same: &[f64]| {
            end += same.len();
            Self { time: same[0], readings: end - same.len()..end }
        };
        times.chunk_by(|a, b| a == b).map(epoch).collect()
    }
}

impl Sites {
    /// Gives each reading a footprint, unless all are points at an instant.
    pub fn with_footprints(self, footprints: Vec<Footprint>) -> Self {
        let are_points = footprints.iter().all(|footprint| *footprint == Footprint::default());
        if are_points { self } else { Self::Means(Box::new(self), footprints) }
    }

    /// The sites without their footprints.
    pub fn middles(&self) -> &Self {
        if let Self::Means(middles, _) = self { middles } else { self }
    }

    /// Empty unless the readings are means.
    pub fn footprints(&self) -> &[Footprint] {
        if let Self::Means(_, footprints) = self { footprints } else { &[] }
    }

    pub fn footprint(&self, index: usize) -> Footprint {
        self.footprints().get(index).copied().unwrap_or_default()
    }

    /// Numbers the sensor of each reading, from 0 and in the order in which they first occur.
    pub fn sensors(&self) -> Vec<usize> {
        let mut known = HashMap::new();
        let sensor = |(index, place): (usize, Point)| {
            let next = known.len();
            *known.entry(self.footprint(index).sensor_at(place)).or_insert(next)
        };
        self.positions().enumerate().map(sensor).collect()
    }

    /// Recognises points that are just the nodes of `grid`, in their order.
    pub fn at(points: Vec<Point>, grid: &Grid) -> Self {
        let on_node = |(index, &point): (usize, &Point)| {
            let (here, node) = (grid.in_cells(point), grid.node(index));
            (here[0] - node[0]).abs() < 1e-4 && (here[1] - node[1]).abs() < 1e-4
        };
        if points.len() == grid.len() && points.iter().enumerate().all(on_node) {
            Self::Nodes(*grid)
        } else {
            Self::Points(points)
        }
    }

    /// `times` are in ascending order. Readings of a single time make no series.
    pub fn timed(points: Vec<Point>, times: &[f64], grid: &Grid) -> Self {
        let epochs = Epoch::all(times);
        if epochs.len() > 1 { Self::Series(points, epochs) } else { Self::at(points, grid) }
    }

    /// These places at each of `times`.
    pub fn repeated(self, times: &[f64], grid: &Grid) -> Self {
        if times.len() < 2 {
            return self;
        }
        let each: Vec<f64> = times.iter().flat_map(|&time| std::iter::repeat_n(time, self.len())).collect();
        let repeated = Self::timed(times.iter().flat_map(|_| self.positions()).collect(), &each, grid);
        repeated.with_footprints(self.footprints().repeat(times.len()))
    }

    /// Those for which `is_used` holds. Each place goes at all times or at none.
    pub fn only(&self, is_used: &[bool]) -> Self {
        if let Self::Means(middles, footprints) = self {
            let used = footprints.iter().zip(is_used).filter(|(_, is_used)| **is_used);
            return middles.only(is_used).with_footprints(used.map(|(footprint, _)| *footprint).collect());
        }
        let points = (0..self.len()).filter(|&index| is_used[index]).map(|index| self.position(index)).collect();
        let mut end = 0;
        let shrunk = |epoch: &Epoch| {
            let count = is_used[epoch.readings.clone()].iter().filter(|is| **is).count();
            end += count;
            Epoch { time: epoch.time, readings: end - count..end }
        };
        // Epochs stay even if they are left empty, so that the last time does.
        if self.is_series() {
            Self::Series(points, self.epochs().iter().map(shrunk).collect())
        } else {
            Self::Points(points)
        }
    }

    pub fn is_series(&self) -> bool {
        !self.epochs().is_empty()
    }

    /// Empty unless it is a series.
    pub fn epochs(&self) -> &[Epoch] {
        if let Self::Series(_, epochs) = self.middles() { epochs } else { &[] }
    }

    /// The epoch that a reading belongs to; 0 unless it is a series.
    pub(crate) fn epoch_of(&self, index: usize) -> usize {
        self.epochs().partition_point(|epoch| epoch.readings.end <= index)
    }

    pub fn time(&self, index: usize) -> Option<f64> {
        self.epochs().get(self.epoch_of(index)).map(|epoch| epoch.time)
    }

    pub fn epoch_near(&self, time: f64) -> Option<&Epoch> {
        self.epochs().iter().min_by(|a, b| (a.time - time).abs().total_cmp(&(b.time - time).abs()))
    }

    /// The coordinates that occur along an axis, and which of them each site has.
    pub(super) fn lines(&self, axis: usize) -> (Vec<f64>, Vec<u32>) {
        if let Self::Nodes(grid) = self {
            let ([width, height], [first, last]) = (grid.shape().map(|count| count as u32), grid.kept(axis));
            let mut lines = Vec::with_capacity(grid.len());
            (0..height).for_each(|j| lines.extend((0..width).map(|i| if axis == 0 { i } else { j })));
            return ((first..=last).map(|line| grid.position([line as f64; 2])[axis]).collect(), lines);
        }
        let (mut known, mut coordinates, mut last) = (HashMap::new(), Vec::new(), (f64::NAN, 0));
        let line_of = |position: Point| {
            if position[axis] != last.0 {
                let line = *known.entry(position[axis].to_bits()).or_insert_with(|| {
                    coordinates.push(position[axis]);
                    coordinates.len() as u32 - 1
                });
                last = (position[axis], line);
            }
            last.1
        };
        let lines = self.positions().map(line_of).collect();
        (coordinates, lines)
    }

    pub fn are_nodes(&self) -> bool {
        matches!(self.middles(), Self::Nodes(_))
    }

    #[expect(clippy::len_without_is_empty, reason = "never empty")]
    pub fn len(&self) -> usize {
        match self {
            Self::Nodes(grid) => grid.len(),
            Self::Points(points) | Self::Series(points, _) => points.len(),
            Self::Means(middles, _) => middles.len(),
        }
    }

    pub fn position(&self, index: usize) -> Point {
        match self {
            Self::Nodes(grid) => grid.position(grid.node(index)),
            Self::Points(points) | Self::Series(points, _) => points[index],
            Self::Means(middles, _) => middles.position(index),
        }
    }

    pub fn positions(&self) -> impl Iterator<Item = Point> {
        let (grid, points) = match self.middles() {
            Self::Nodes(grid) => (Some(grid), &[][..]),
            Self::Points(points) | Self::Series(points, _) => (None, &points[..]),
            Self::Means(..) => (None, &[][..]),
        };
        grid.into_iter().flat_map(Grid::positions).chain(points.iter().copied())
    }

    /// The lower left and upper right corners of the box round them.
    pub fn bounds(&self) -> [Point; 2] {
        match self {
            Self::Nodes(grid) => [0, grid.len() - 1].map(|index| self.position(index)),
            Self::Points(points) | Self::Series(points, _) => bounding_box(points.iter().copied()),
            Self::Means(middles, _) => middles.bounds(),
        }
    }

    /// The area that one value stands for in the inner product.
    pub fn weight(&self, grid: &Grid) -> f64 {
        match self.middles() {
            Self::Nodes(own) => own.cell_area(),
            _ => grid.area() / self.len() as f64,
        }
    }
}
