//! Sites that make no sense, and sites that the data contradict.

use super::*;
use crate::scenario::{Region, Shape};
use crate::transport::Physics;

fn refusal(scenario: &Scenario) -> String {
    scenario.validate().and_then(|()| Physics::new(scenario, &Cancel::default())).unwrap_err().to_string()
}

#[test]
fn a_site_that_makes_no_sense_is_refused_by_its_key() {
    let town = scene("smoke-in-a-town", "");
    let (mut buried, mut blind, mut dammed) = (town.clone(), town.clone(), town);
    buried.sources[0].position = [0.7, 0.7];
    blind.observation.sensors = (0..20).map(|k| [0.1 * f64::from(k) + 0.05, 0.7]).collect();
    let dam = Shape::Rectangle { min: [1.85, -0.1], max: [1.92, 1.1] };
    dammed.regions.push(Region { solid: Some(true), ..dam.into() });
    let stirred = |along: &str| {
        let mut tank = scene("stirred-tank", "");
        tank.flow.formula = Some([along.to_owned(), "0".to_owned()]);
        tank
    };
    let faults = [
        (buried, "sources"),
        (blind, "sensors"),
        (dammed, "regions"),
        (stirred("sin(x"), "flow.formula"),
        (stirred("sqrt(x - 1)"), "flow.formula"),
    ];
    for (scenario, key) in faults {
        let message = refusal(&scenario);
        assert!(message.contains(key), "{key}: {message}");
    }
}

#[test]
fn a_flow_through_a_closed_wall_gets_a_warning() {
    assert!(codes(&solve(scene("four-releases", "domain.walls=closed"))).contains(&"flow-through-wall"));
    assert!(codes(&solve(scene("stirred-tank", ""))).is_empty());
}

#[test]
fn the_sources_are_found_among_buildings() {
    assert_success(&solve(scene("smoke-in-a-town", "")));
}
