//! The names that the command line has for views and animations.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use backdrift_core::scenario::View;
use backdrift_figure::animation::Motion;

/// A view has the same name here as in a lesson.
pub fn view_name(view: View) -> &'static str {
    match view {
        View::Scene => "scene",
        View::Observation => "observation",
        View::Iterate => "iterate",
        View::Recovered => "recovered",
        View::Dual => "dual",
        View::Adjoint => "adjoint",
        View::FinalState => "final-state",
        View::Residual => "residual",
        View::Convergence => "convergence",
        View::Objective => "objective",
        View::Support => "support",
        View::Threshold => "threshold",
        View::Wells => "wells",
        View::Horizon => "horizon",
        View::Spectrum => "spectrum",
        View::BlindZone => "blind-zone",
        View::Twins => "twins",
        View::Backwards => "backwards",
        View::Posterior => "posterior",
        View::Count => "count",
    }
}

pub fn view_parser() -> impl TypedValueParser<Value = View> {
    one_of(View::ALL.map(|view| (PossibleValue::new(view_name(view)), view)).to_vec())
}

pub fn motion_parser() -> impl TypedValueParser<Value = Motion> {
    let iterations =
        PossibleValue::new("iterations").help("Stage one step by step, then the sources sliding into place");
    let time = PossibleValue::new("time").help("The answer as T grows");
    one_of(vec![(iterations, Motion::Iterations), (time, Motion::Time)])
}

/// Makes a parser that lists the names of the `choices` in the help, and turns each name into its value.
fn one_of<T: Copy + Send + Sync + 'static>(choices: Vec<(PossibleValue, T)>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| name.clone())).map(move |given| {
        let chosen = choices.iter().find(|(name, _)| name.get_name() == given);
        chosen.map(|(_, value)| *value).expect("clap lets only the listed names through")
    })
}

#[cfg(test)]
#[test]
fn every_view_has_the_name_that_lessons_use() {
    for view in View::ALL {
        assert_eq!(serde_json::from_value::<View>(view_name(view).into()).unwrap(), view);
    }
}
