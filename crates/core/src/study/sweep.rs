//! One solve for each value of a setting, or each pair of values of two.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::horizon::{self, Horizon};
use super::repeats::{Quartiles, quartiles};
use crate::base::cancel::isolated;
use crate::base::forms::json_text;
use crate::base::{Cancel, Error, Result};
use crate::run::data::Pace;
use crate::run::operator_cache::OperatorCache;
use crate::run::{Run, Summary};
use crate::scenario::{Experiment, Scenario, from_tree, key_parts, limits};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub key: String,
    #[serde(with = "json_text")]
    pub values: Vec<Value>,
}

/// Points are numbered with the last axis running fastest, and solves with a point's draws running fastest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    pub experiment: Experiment,
    pub axes: Vec<Axis>,
    /// Each point is solved with so many seeds, from its own on.
    pub repeats: Option<usize>,
}

/// A number by which the points of a sweep are compared.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Metric {
    SuccessRate,
    PositionError,
    PeakError,
    WrongSources,
    IntensityError,
    Iterations,
    Support,
    Residual,
    Sources,
}

impl Axis {
    pub fn check_count(key: &str, count: f64) -> Result<()> {
        if (1.0..=limits::SWEEP_POINTS as f64).contains(&count) {
            return Ok(());
        }
        Err(Error::at_key(
            key,
            format!("the sweep has {count} points; it needs at least 1, and the limit is {}", limits::SWEEP_POINTS),
        ))
    }

    pub fn spaced(key: &str, from: f64, to: f64, count: usize, geometric: bool) -> Result<Self> {
        Self::check_count(key, count as f64)?;
        if geometric && from * to <= 0.0 {
            return Err(Error::at_key(
                key,
                "a logarithmic range cannot touch or cross 0; change an end, or use even steps",
            ));
        }
        // Counts take whole numbers only.
        let is_count = key.ends_with(".seed") || matches!(key, "solver.max_iterations" | "solver.max_sources");
        let values = crate::base::spaced(from, to, count, geometric).into_iter();
        Ok(Self {
            key: key.to_owned(),
            values: values.map(|value| if is_count { value.round() } else { value }.into()).collect(),
        })
    }
}

impl Sweep {
    /// Refuses a sweep in which no point is valid: that is a wrong key, not a failed point.
    pub fn new(experiment: Experiment, axes: Vec<Axis>) -> Result<Self> {
        for (index, axis) in axes.iter().enumerate() {
            Axis::check_count(&axis.key, axes[..=index].iter().map(|axis| axis.values.len() as f64).product())?;
            let setting =
                |key: &str| key_parts(key).map(|part| part.trim_end_matches("_ratio").to_owned()).collect::<Vec<_>>();
            if axes[..index].iter().any(|other| setting(&other.key) == setting(&axis.key)) {
                return Err(Error::at_key(&axis.key, "is varied twice; choose two different settings"));
            }
            if let Some(name) =
                axis.key.strip_prefix("parameters.").filter(|name| !experiment.scenario.parameters.contains_key(*name))
            {
                return Err(Error::at_key(&axis.key, format!("the scene has no parameter `{name}`; add it first")));
            }
            if axis.key.starts_with("observation.read") || axis.key.ends_with(".file") {
                return Err(Error::at_key(
                    &axis.key,
                    "the data are read once for a sweep; run `solve` for each file instead",
                ));
            }
        }
        let sweep = Self { experiment, axes, repeats: None };
        if !(0..sweep.len()).any(|index| sweep.experiment_at(index).is_ok()) {
            sweep.experiment_at(0)?;
        }
        Ok(sweep)
    }

    pub fn repeated(self, repeats: Option<usize>) -> Result<Self> {
        let sweep = Self { repeats, ..self };
        if sweep.draws() == 0 || sweep.len().saturating_mul(sweep.draws()) > limits::SWEEP_POINTS {
            let most = limits::SWEEP_POINTS / sweep.len();
            return Err(Error::input(format!("a sweep of {} points can have 1 to {most} repeats", sweep.len())));
        }
        if sweep.draws() > 1 && sweep.experiment.measured.is_some() {
            return Err(Error::input("repeats draw new noise, and measured data have only their own; leave them out"));
        }
        Ok(sweep)
    }

    /// Counts the solves of one point.
    pub fn draws(&self) -> usize {
        self.repeats.unwrap_or(1)
    }

    pub fn solves(&self) -> usize {
        self.len() * self.draws()
    }

    /// For a sweep over T and the noise, gives each T with the level from which the data no longer hold the sources.
    pub fn data_limit(&self, cancel: &Cancel) -> Vec<[f64; 2]> {
        let axis = |key: &str| self.axes.iter().find(|axis| axis.key == key);
        let Some(((times, _), (prepared, _))) =
            axis("time.final").zip(axis("noise.level")).zip(horizon::prepare(&self.experiment).ok())
        else {
            return Vec::new();
        };
        Horizon::new(&prepared)
            .limiting_noise(&times.values.iter().filter_map(Value::as_f64).collect::<Vec<_>>(), cancel)
    }

    #[expect(clippy::len_without_is_empty, reason = "never empty")]
    pub fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// The index along each axis.
    pub fn place(&self, index: usize) -> impl Iterator<Item = usize> {
        (0..self.axes.len()).map(move |k| {
            let faster: usize = self.axes[k + 1..].iter().map(|axis| axis.values.len()).product();
            index / faster % self.axes[k].values.len()
        })
    }

    pub fn settings(&self, index: usize) -> impl Iterator<Item = (&str, Value)> {
        self.axes.iter().zip(self.place(index)).map(|(axis, place)| (axis.key.as_str(), axis.values[place].clone()))
    }

    pub fn experiment_at(&self, index: usize) -> Result<Experiment> {
        Ok(self.experiment.with_scenario(self.experiment.scenario.with_all(self.settings(index))?))
    }

    /// The scenario of a point even if it is not valid, so that its failure can be repeated.
    pub fn as_set(&self, index: usize) -> Option<Scenario> {
        let mut tree = self.experiment.scenario.to_tree();
        self.settings(index).try_for_each(|(key, value)| Scenario::set_in_tree(&mut tree, key, value)).ok()?;
        from_tree(&tree).ok()
    }

    /// Reports each solve as it finishes, under its number. One that fails does not stop the rest.
    pub fn run(&self, cancel: &Cancel, report: &(dyn Fn(usize, Result<Summary>) + Sync)) {
        let operators = OperatorCache::default();
        // What the points may share is made first, or each core would make its own. A failure shows at its point.
        _ = isolated(|| Ok(operators.problem(&self.experiment_at(0)?, Pace::Exact, cancel)?.model.surrogate()));
        super::for_each_index(self.solves(), cancel, |index| {
            let solve = || {
                let mut experiment = self.experiment_at(index / self.draws())?;
                experiment.scenario.noise.seed += (index % self.draws()) as u64;
                let problem = operators.problem(&experiment, Pace::Exact, cancel)?;
                Ok(Run::solve_problem(&experiment, problem, None, &mut |_| ())?.summary())
            };
            report(index, isolated(solve));
        });
    }

    pub fn outcomes(&self, cancel: &Cancel, progress: &(dyn Fn() + Sync)) -> Vec<Result<Summary>> {
        let (sender, receiver) = std::sync::mpsc::channel();
        self.run(cancel, &|index, outcome| {
            _ = sender.send((index, outcome));
            progress();
        });
        let mut finished: Vec<_> = receiver.try_iter().collect();
        finished.sort_by_key(|(index, _)| *index);
        finished.into_iter().map(|(_, outcome)| outcome).collect()
    }
}

impl Metric {
    pub const ALL: [Self; 9] = [
        Self::SuccessRate,
        Self::PositionError,
        Self::PeakError,
        Self::WrongSources,
        Self::IntensityError,
        Self::Iterations,
        Self::Support,
        Self::Residual,
        Self::Sources,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::SuccessRate => "Success rate, %",
            Self::PositionError => "Worst position error",
            Self::PeakError => "Worst error of stage two",
            Self::WrongSources => "Missed and spurious",
            Self::IntensityError => "Worst intensity error, %",
            Self::Iterations => "Iterations",
            Self::Support => "Support, % of nodes",
            Self::Residual => "Residual, %",
            Self::Sources => "Sources found",
        }
    }

    pub fn needs_reference(self) -> bool {
        !matches!(self, Self::Iterations | Self::Support | Self::Residual | Self::Sources)
    }

    /// Gives its quartiles over the draws of one point. A rate is one number, which stands for all three.
    pub fn over(self, draws: &[&Result<Summary>]) -> Option<Quartiles> {
        let values: Vec<f64> = draws.iter().filter_map(|draw| self.of(draw.as_ref().ok()?)).collect();
        match self {
            Self::SuccessRate => (!values.is_empty()).then(|| [values.iter().sum::<f64>() / draws.len() as f64; 3]),
            _ => quartiles(values),
        }
    }

    pub fn of(self, summary: &Summary) -> Option<f64> {
        let score = summary.score.as_ref();
        Some(match self {
            Self::SuccessRate => 100.0 * f64::from(score?.is_success()),
            Self::PositionError => score?.worst_position_error?,
            Self::PeakError => summary.stage_two.score.as_ref()?.worst_position_error?,
            Self::WrongSources => (score?.missed + score?.spurious) as f64,
            Self::IntensityError => 100.0 * score?.worst_intensity_error?,
            Self::Iterations => summary.iterations as f64,
            Self::Support => 100.0 * summary.support_fraction,
            Self::Residual => 100.0 * summary.relative_residual,
            Self::Sources => summary.sources.len() as f64,
        })
    }
}
