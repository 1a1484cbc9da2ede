//! A series in a uniform medium, where each plume is known in closed form at any place and age.
//!
//! A point source never meets the grid. Whole fields are products of profiles or sums of Gaussians,
//! unless a run of the stepper is cheaper.

use std::sync::{Arc, OnceLock};

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};

use super::Campaign;
use super::ages::{self, Moment, NARROWEST};
use super::campaign::Places;
use super::gaussian::{Gaussian, principal};
use super::stepper::{self, Stepper};
use crate::base::{Cancel, Point, vector};
use crate::scenario::{Source, Wall, Walls};
use crate::transport::interval::{Interval, LEAST_EXPONENT};
use crate::transport::kernel::{self, NARROWEST_PLUME_IN_CELLS};
use crate::transport::observer::sum_of_traces;
use crate::transport::{Observer, Origin, Physics};

/// Values in all the profiles of a whole field's products.
const PROFILE_BUDGET: f64 = 2e7;
/// Values in all its matrices, which then take 16 MB. A search holds several operators. Larger matrices come from many
/// visits, each of which adds only two or three moments, so they would save little.
const MATRIX_BUDGET: f64 = 2e6;

pub fn applies(physics: &Physics) -> bool {
    physics.is_uniform() && (kernel::separates(physics) || physics.grid.walls == Walls::all(Wall::Open))
}

/// Roughly the ages at which it is summed: 60 over a release's whole age.
fn moments(physics: &Physics) -> f64 {
    match physics.span() {
        0.0 => physics.visits as f64,
        f64::INFINITY => physics.visits as f64 + 60.0,
        span => physics.visits as f64 * (3.0 + 40.0 * (span / physics.time).min(1.0)),
    }
}

/// In node updates, of which an exponential counts as eight.
pub fn work_of_reading(physics: &Physics) -> f64 {
    8.0 * moments(physics) / physics.visits as f64
}

pub fn work_of_field(physics: &Physics) -> f64 {
    0.2 * moments(physics) * ((physics.grid.cells[0] + physics.grid.cells[1]) * physics.grid.len()) as f64
}

pub struct Plumes {
    physics: Physics,
    campaign: Arc<Campaign>,
    is_separable: bool,
    /// The growth of a plume's covariance xx, xy, yy and the move of its centre, in cells per unit of time.
    growth: [f64; 3],
    drift: Point,
    /// The covariance at the release.
    patch: [f64; 3],
    /// The least growth in any direction.
    slowest: f64,
    on_time: Vec<Vec<Moment>>,
    fields: OnceLock<Fields>,
}

/// How whole fields are carried.
enum Fields {
    /// For each visit and moment: from the nodes along each axis to the lines of the places.
    Products(Vec<Vec<[DMatrix<f64>; 2]>>),
    /// For each visit: from the nodes to the places, summed over its moments.
    Matrices(Vec<DMatrix<f64>>),
    Gaussians,
    Stepped(Box<Stepper>),
}

impl Plumes {
    pub fn new(physics: &Physics, campaign: Arc<Campaign>) -> Self {
        let (medium, step) = (physics.medium, physics.grid.step());
        let (tensor, areas) = (
            medium.tensor(medium.diffusivity, medium.velocity),
            [step[0] * step[0], step[0] * step[1], step[1] * step[1]],
        );
        let growth @ [xx, ..] = [0, 1, 2].map(|k| 2.0 * tensor[k] / areas[k]);
        Self {
            slowest: if physics.grid.is_river { xx } else { principal(growth)[0] },
            is_separable: kernel::separates(physics),
            growth,
            patch: physics.patch(),
            drift: [0, 1].map(|axis| medium.velocity[axis] / step[axis]),
            on_time: ages::moments(physics, &campaign, 0.0),
            physics: physics.clone(),
            campaign,
            fields: OnceLock::new(),
        }
    }

    /// Whether each visit reads what the one before did, and more.
    fn adds_up(&self) -> bool {
        self.physics.span().is_infinite()
    }

    fn weight(&self, moment: Moment) -> f64 {
        moment.weight * (-self.physics.medium.decay * moment.age).max(LEAST_EXPONENT).exp()
    }

    /// The covariance at an age, widened to `narrowest` cells if need be.
    fn covariance(&self, age: f64, narrowest: f64) -> [f64; 3] {
        let age = age.max((narrowest * narrowest - self.patch[0].min(self.patch[2])) / self.slowest);
        [0, 1, 2].map(|k| self.patch[k] + self.growth[k] * age)
    }

    fn interval(&self, axis: usize, age: f64, narrowest: f64) -> Interval {
        Interval::new(&self.physics.grid, axis, self.covariance(age, narrowest)[2 * axis], self.drift[axis] * age)
    }

    fn gaussian(&self, moment: Moment, narrowest: f64) -> Gaussian {
        Gaussian::new(
            self.weight(moment),
            self.drift.map(|speed| speed * moment.age),
            self.covariance(moment.age, narrowest),
        )
    }

    fn add_plume(&self, at: Point, orders: [usize; 2], moment: Moment, places: &Places, values: &mut [f64]) {
        if !self.is_separable || (places.are_scattered() && self.physics.grid.walls == Walls::all(Wall::Open)) {
            return self.gaussian(moment, NARROWEST).add_to(values, places.coordinates(), at, orders);
        }
        let [along_x, along_y] = [0, 1].map(|axis| {
            let (interval, weight) =
                (self.interval(axis, moment.age, NARROWEST), if axis == 0 { self.weight(moment) } else { 1.0 });
            interval.profile(&places.lines()[axis].0, at[axis], orders[axis], weight)
        });
        let mut first = 0;
        for (across, up) in places.runs() {
            vector::add_scaled(&mut values[first..][..across.len()], along_y[*up], &along_x[across.clone()]);
            first += across.len();
        }
    }

    /// For each axis, a column for each line of the places.
    fn profiles(&self, moment: Moment, places: &Places) -> [DMatrix<f64>; 2] {
        let grid = &self.physics.grid;
        let [along_x, along_y] = [0, 1].map(|axis| {
            let (interval, lines) =
                (self.interval(axis, moment.age, NARROWEST_PLUME_IN_CELLS), &places.lines()[axis].0);
            let [first, last] = grid.kept(axis);
            let nodes: Vec<f64> = (first..=last).map(|node| node as f64).collect();
            let columns = lines.iter().flat_map(|&line| interval.transposed().profile(&nodes, line, 0, 1.0));
            DMatrix::from_vec(nodes.len(), lines.len(), columns.collect())
        });
        [along_x, along_y * self.weight(moment)]
    }

    fn fields(&self, cancel: &Cancel) -> &Fields {
        let choose = || {
            let (visits, [width, height]) =
                (self.on_time.iter().enumerate(), self.physics.grid.shape().map(|count| count as f64));
            let places = |visit: usize| self.campaign.places_of(visit, self.adds_up());
            let total = |of: &dyn Fn(f64, [f64; 2]) -> f64| {
                let each = |places: &Places| {
                    of(places.len() as f64, places.lines().each_ref().map(|(lines, _)| lines.len() as f64))
                };
                visits.clone().map(|(visit, moments)| moments.len() as f64 * each(places(visit))).sum::<f64>()
            };
            let work = match self.is_separable {
                true if total(&|_, [across, up]| across * width + up * height) > PROFILE_BUDGET => f64::INFINITY,
                true => total(&|count, [_, up]| (0.1 * up * height + 0.3 * count) * width),
                false => total(&|count, _| 0.5 * count * width * height),
            };
            let margins = if self.physics.is_plain() { 1.0 } else { 3.0 };
            // Exact squares are worth several runs with random probes.
            if work > if self.physics.span() > 0.0 { 1.0 } else { 4.0 } * margins * stepper::work(&self.physics) {
                return Fields::Stepped(Box::new(Stepper::new(&self.physics, self.campaign.clone(), cancel)));
            }
            let products = |(visit, moments): (usize, &Vec<Moment>)| {
                cancel.check();
                moments.iter().map(|&moment| self.profiles(moment, places(visit))).collect()
            };
            let matrix = |(visit, moments): (usize, &Vec<Moment>)| {
                let shape = self.physics.grid.shape();
                let mut matrix = DMatrix::zeros(shape[0] * shape[1], places(visit).len());
                for gaussian in moments.iter().map(|&moment| self.gaussian(moment, NARROWEST_PLUME_IN_CELLS)) {
                    cancel.check();
                    for (place, column) in
                        places(visit).in_cells().zip(matrix.as_mut_slice().chunks_mut(shape[0] * shape[1]))
                    {
                        gaussian.rows(place, shape, |first, row| {
                            vector::add_scaled(&mut column[first..][..row.len()], 1.0, row)
                        });
                    }
                }
                matrix
            };
            let entries = visits.clone().map(|(visit, _)| places(visit).len() as f64).sum::<f64>() * width * height;
            match (self.is_separable, entries <= MATRIX_BUDGET) {
                (true, _) => Fields::Products(visits.clone().map(products).collect()),
                // A release that lasts has many moments, and the matrices sum them once for all.
                (false, true) if self.physics.span() > 0.0 => Fields::Matrices(visits.clone().map(matrix).collect()),
                _ => Fields::Gaussians,
            }
        };
        crate::base::cached(&self.fields, choose)
    }

    /// Not for the stepper.
    fn back_project(&self, values: &[f64], is_squared: bool, cancel: &Cancel) -> Vec<f64> {
        let (shape @ [width, height], fields) = (self.physics.grid.shape(), self.fields(cancel));
        let mut field = vec![0.0; width * height];
        self.campaign.scatter(self.adds_up(), values, |visit, places, values| {
            cancel.check();
            if let Fields::Matrices(matrices) = fields {
                let columns = matrices[visit].as_slice().chunks(width * height);
                return columns.zip(values).for_each(|(column, &value)| vector::add_scaled(&mut field, value, column));
            }
            for (index, &moment) in self.on_time[visit].iter().enumerate() {
                if let Fields::Products(products) = fields {
                    let squares = is_squared
                        .then(|| products[visit][index].each_ref().map(|profiles| profiles.component_mul(profiles)));
                    let [along_x, along_y] = squares.as_ref().unwrap_or(&products[visit][index]);
                    let half = places.spread(along_x, values);
                    DMatrixViewMut::from_slice(&mut field, width, height).gemm(1.0, &half, &along_y.transpose(), 1.0);
                    continue;
                }
                let gaussian = self.gaussian(moment, NARROWEST_PLUME_IN_CELLS);
                let gaussian = if is_squared { gaussian.squared() } else { gaussian };
                for (place, &value) in places.in_cells().zip(values) {
                    gaussian.rows(place, shape, |first, row| {
                        vector::add_scaled(&mut field[first..][..row.len()], value, row)
                    });
                }
            }
        });
        field
    }
}

impl Observer for Plumes {
    fn read(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        let (shape @ [width, height], fields) = (self.physics.grid.shape(), self.fields(cancel));
        if let Fields::Stepped(stepper) = fields {
            return stepper.read(start, cancel);
        }
        self.campaign.gather(self.adds_up(), |visit, places, values| {
            cancel.check();
            if let Fields::Matrices(matrices) = fields {
                let columns = matrices[visit].as_slice().chunks(width * height);
                return columns.zip(values).for_each(|(column, value)| *value += vector::dot(start, column));
            }
            for (index, &moment) in self.on_time[visit].iter().enumerate() {
                if let Fields::Products(products) = fields {
                    let [along_x, along_y] = &products[visit][index];
                    let half = DMatrixView::from_slice(start, width, height) * along_y;
                    places.add_products(along_x, &half, values);
                    continue;
                }
                let gaussian = self.gaussian(moment, NARROWEST_PLUME_IN_CELLS);
                for (place, value) in places.in_cells().zip(values.iter_mut()) {
                    gaussian.rows(place, shape, |first, row| *value += vector::dot(&start[first..][..row.len()], row));
                }
            }
        })
    }

    fn scatter_back(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64> {
        match self.fields(cancel) {
            Fields::Stepped(stepper) => stepper.scatter_back(values, cancel),
            _ => self.back_project(&values, false, cancel),
        }
    }

    fn scatter_squares(&self, values: Vec<f64>, cancel: &Cancel) -> Option<Vec<f64>> {
        (self.physics.span() == 0.0 && !matches!(self.fields(cancel), Fields::Stepped(_)))
            .then(|| self.back_project(&values, true, cancel))
    }

    fn trace(&self, Origin { at, delay }: Origin, orders: [usize; 2], cancel: &Cancel) -> Vec<f64> {
        let delayed = (delay != 0.0).then(|| ages::moments(&self.physics, &self.campaign, delay));
        self.campaign.gather(self.adds_up(), |visit, places, values| {
            cancel.check();
            for &moment in &delayed.as_ref().unwrap_or(&self.on_time)[visit] {
                self.add_plume(at, orders, moment, places, values);
            }
        })
    }

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        sum_of_traces(self, &self.physics, self.campaign.len(), sources, cancel)
    }
}
