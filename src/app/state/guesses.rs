//! The guessing game: hide the truth, let the class click, then reveal and score.

use backdrift_core::base::text::{counted, digits};
use backdrift_core::base::{Point, distance, vector};
use backdrift_core::run::Run;
use backdrift_core::run::score::{self, Score};

#[derive(Default)]
pub struct Guesses {
    /// Neither the reference nor anything that the solver found is shown.
    pub hidden: bool,
    pub points: Vec<Point>,
}

impl Guesses {
    /// Hiding starts a new round.
    pub fn toggle(&mut self) {
        self.hidden = !self.hidden;
        if self.hidden {
            self.points.clear();
        }
    }

    /// Guesses that have been scored belong to the picture that they were made on.
    pub fn end_round(&mut self) {
        if !self.hidden {
            self.points.clear();
        }
    }

    /// Places a guess, or takes back the one within `reach`.
    pub fn click(&mut self, at: Point, reach: f64) {
        match self.points.iter().position(|&guess| distance(guess, at) < reach) {
            Some(index) => _ = self.points.remove(index),
            None => self.points.push(at),
        }
    }

    /// A line for the class and one for the solver, once the truth is out.
    pub fn scores(&self, run: &Run) -> Vec<String> {
        let reference = run.experiment.reference();
        if self.hidden || self.points.is_empty() || reference.is_empty() {
            return Vec::new();
        }
        let line = |who: &str, points: &[Point]| {
            let score = Score::of_positions(reference, points, score::tolerance(run.problem.model.grid()));
            let gaps: Vec<f64> = reference
                .iter()
                .filter_map(|source| points.iter().map(|&at| distance(at, source.position)).reduce(f64::min))
                .collect();
            let off = if gaps.is_empty() {
                String::new()
            } else {
                format!(", {} off on average", digits(vector::mean(&gaps), 2))
            };
            format!(
                "{who}: {} of {} within two cells with {}{off}",
                score.matched,
                reference.len(),
                counted(points.len(), "mark")
            )
        };
        let found: Vec<Point> = run.recovery.sources.iter().map(|source| source.position).collect();
        vec![line("The class", &self.points), line("The solver", &found)]
    }
}
